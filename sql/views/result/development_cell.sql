-- Internal.
-- One row per run, segment, projected measure, origin and age.
-- Where factors come from year ends alone, the ages between are not development ages.
create view result.development_cell as
with cells as (
    select run_id, segment, scope.measure, origin, age_months, age_step_months, calendar_period, cumulative
    from result.triangle_cell
    join result.triangle_scope as scope using (run_id)
    union all
    select run_id, segment, other.measure, origin, age_months, own.age_step_months, own.calendar_period, other.cumulative
    from result.measure_cell as other
    join result.triangle_cell as own using (run_id, segment, origin, age_months)
),

grids as (
    select run_id, segment, measure, min(age_months) as first_age, nullif(min(age_months, 2)[2] - min(age_months), 0) as step
    from result.reserve_factor
    group by run_id, segment, measure
)

select
    cells.* exclude (age_step_months),
    coalesce(grids.step, cells.age_step_months) as development_step_months,
    coalesce((age_months - grids.first_age) % grids.step = 0, true) as is_development_age
from cells
left join grids using (run_id, segment, measure);
