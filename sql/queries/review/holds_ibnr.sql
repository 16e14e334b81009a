-- Whether a triangle dataset has a bulk reserve, or incurred beyond paid and case reserves.
select count(*) filter (bulk != 0 or incurred - paid - case_reserve > 1e-3 * abs(incurred)) > 0
from (
    select
        max(cumulative) filter (measure = 'paid') as paid,
        max(cumulative) filter (measure = 'case_reserve') as case_reserve,
        max(cumulative) filter (measure = 'bulk_reserve') as bulk,
        max(cumulative) filter (measure = 'incurred') as incurred
    from prep.triangle_cell_history
    where load_id = $load_id
    group by segment, origin, age_months
)
