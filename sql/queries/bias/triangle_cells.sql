-- One row per segment of a run, origin and year, at every age: its lines summed into one triangle.
-- A sum is unknown unless every line that has the origin knows the cell. `known_reserve` is the sum of those that do.
with cells as (
    select *, count(distinct panel_line) over (partition by segment, origin) as line_count
    from prep.summed_panel_cell
    where run_id = $run_id and load_id = $load_id
)

select
    segment,
    origin::integer as origin,
    year,
    case when count(cells.paid_to_date) = line_count then sum(cells.paid_to_date order by panel_line) end as paid_to_date,
    coalesce(sum(cells.booked_reserve order by panel_line), 0) as known_reserve,
    case when count(cells.booked_reserve) = line_count then known_reserve end as booked_reserve,
    case when count(cells.bulk_reserve) = line_count then sum(cells.bulk_reserve order by panel_line) end as bulk_reserve,
    case when count(cells.premium) = line_count then sum(cells.premium order by panel_line) end as premium
from cells
group by segment, origin, year, line_count
order by segment, origin, year
