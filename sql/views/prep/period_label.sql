-- Internal.
-- The label of the period that has this length and last day: 1995, 1995H2, 1995Q3 or 1995-07.
-- A fiscal year is named for the year in which it ends. Any other span reads 1994-10/1995-09.
create or replace macro prep.period_label(period_end, months, year_end_month) as
case
    when months = 1 then strftime(period_end, '%Y-%m')
    when months not in (3, 6, 12) or (month(period_end) + 12 - year_end_month) % months != 0
        then strftime(period_end - to_months(months - 1), '%Y-%m/') || strftime(period_end, '%Y-%m')
    else concat(
        year(period_end) + (month(period_end) > year_end_month)::integer,
        case months when 3 then 'Q' when 6 then 'H' end,
        case when months < 12 then (month(period_end) + 11 - year_end_month) % 12 // months + 1 end
    )
end;
