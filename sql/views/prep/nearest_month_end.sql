-- Internal.
-- The month end nearest to a day.
create or replace macro prep.nearest_month_end(valued) as if(day(valued) <= 15, valued - day(valued)::integer, last_day(valued));
