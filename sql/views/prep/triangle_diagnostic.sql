-- One row per triangle, origin and age in the current version of each dataset: the ratios that show a change in case
-- adequacy, settlement rate or mix. Each is NULL where its parts are unknown. Incurred is paid plus case reserves.
create view prep.triangle_diagnostic as
with cells as (
    select
        dataset, load_id, segment, segment_values, origin, origin_start, age_months, valuation_date, premium, exposure,
        max(cumulative) filter (measure = 'paid') as paid,
        max(cumulative) filter (measure = 'incurred') as incurred,
        max(cumulative) filter (measure = 'bulk_reserve') as bulk_reserve,
        max(cumulative) filter (measure = 'reported_count') as reported_count,
        max(cumulative) filter (measure = 'closed_count') as closed_count
    from prep.triangle_cell
    group by dataset, load_id, segment, segment_values, origin, origin_start, age_months, valuation_date, premium, exposure
)

select
    dataset, load_id, segment, segment_values, origin, origin_start, age_months, valuation_date,
    unnest(prep.cell_diagnostics(
        paid, incurred - coalesce(bulk_reserve, 0), reported_count, closed_count, premium, exposure
    ))
from cells;
