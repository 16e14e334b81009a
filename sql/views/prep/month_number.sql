-- Internal.
-- Months since January of year 0, for arithmetic on periods.
create or replace macro prep.month_number(day) as year(day) * 12 + month(day) - 1;
