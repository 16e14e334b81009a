-- Internal.
-- The month number at which the period that holds a day begins, for periods of this length and fiscal year end.
create or replace macro prep.period_first_month(day, months, year_end_month) as
prep.month_number(day) - (prep.month_number(day) - year_end_month) % months;
