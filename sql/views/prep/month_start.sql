-- Internal.
-- The first day of the month that prep.month_number counts.
create or replace macro prep.month_start(number) as make_date(number // 12, number % 12 + 1, 1);
