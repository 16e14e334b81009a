-- code: restated_history
-- advice: Earlier runs saw the earlier figures.
-- blocks: append
with earlier as (
    select segment, measure, origin, age_months, valuation_date, cumulative
    from prep.triangle_cell_history
    where load_id = $earlier_load_id and cumulative is not null
),

later as (
    select segment, measure, origin, age_months, cumulative
    from prep.triangle_cell_history
    where load_id = $load_id
)

select
    segment,
    valuation_date,
    format(
        '{} of {} at {} months was {} and is now {}',
        measure, origin, age_months, prep.amount_in_words(earlier.cumulative),
        if(later.origin is null, 'absent', prep.amount_in_words(later.cumulative))
    ) as finding
from earlier
left join later using (segment, measure, origin, age_months)
where later.cumulative is null or abs(later.cumulative - earlier.cumulative) > 1e-9 * abs(earlier.cumulative)
