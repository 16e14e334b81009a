-- code: gaps_in_the_data
-- advice: A year that is missing is unknown, not zero.
with years as (
    select load_id, segment, origin, year, lag(year) over (partition by segment, origin order by year) as earlier_year
    from data.panel_cell
    where load_id = $load_id
)

select
    segment,
    last_day(make_date(year, year_end_month, 1)) as valuation_date,
    format('origin {} has no row between {} and {}', origin, earlier_year, year) as finding
from years
join meta.load using (load_id)
where year > earlier_year + 1
