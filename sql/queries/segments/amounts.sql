-- One row per amount of a triangle, series or panel version, with the columns that identify it within its segment.
select segment, measure as name, origin as period, age_months as step, amount
from data.triangle_cell
where load_id = $load_id
union all
select segment, series, period, 0, value
from data.series_point
where load_id = $load_id
    -- Averages and indices do not add up, so payments, counts and exposure decide where there are any.
    and coalesce(list_contains((select list(series) from data.series_field where load_id = $load_id), series), true)
union all
select segment, 'payment', origin, year, payment
from data.panel_cell
where load_id = $load_id
