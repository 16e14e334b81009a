-- Internal.
-- One row per run, segment, origin and age: the diagnostic ratios of the triangles as the run cut and summed them.
create view prep.run_diagnostic as
with cells as (
    select
        run_id, load_id, segment, origin, origin_start, age_months, premium, exposure,
        max(cumulative) filter (measure = 'paid') as paid,
        max(cumulative) filter (measure = 'incurred') as incurred,
        max(cumulative) filter (measure = 'bulk_reserve') as bulk_reserve,
        max(cumulative) filter (measure = 'reported_count') as reported_count,
        max(cumulative) filter (measure = 'closed_count') as closed_count
    from prep.summed_cell
    group by run_id, load_id, segment, origin, origin_start, age_months, premium, exposure
)

select
    run_id, load_id, segment, origin, origin_start, age_months,
    unnest(prep.cell_diagnostics(
        paid, incurred - coalesce(bulk_reserve, 0), reported_count, closed_count, premium, exposure
    ))
from cells;
