-- code: restated_history
-- advice: Earlier runs saw the earlier figures.
-- blocks: append
with earlier as (
    select segment, measure, origin, age_months, valuation_date, cumulative
    from prep.triangle_cell_history
    where load_id = $earlier_load_id and cumulative is not null
),

later as (
    select segment, measure, origin, age_months, valuation_date, cumulative
    from prep.triangle_cell_history
    where load_id = $load_id
),

-- A diagonal between year ends that gives way, whole, to a later one is not restated.
superseded as (
    select distinct segment, valuation_date
    from earlier
    join data.triangle_origin as period using (segment, origin)
    anti join later using (segment, valuation_date)
    where period.load_id = $earlier_load_id
        and date_diff('month', origin_start, origin_end) = 11
        and age_months % 12 != 0
        and valuation_date < (select max(later.valuation_date) from later where later.segment = earlier.segment)
)

select
    segment,
    earlier.valuation_date,
    format(
        '{} of {} at {} months was {} and is now {}',
        measure, origin, age_months, prep.amount_in_words(earlier.cumulative),
        if(later.origin is null, 'absent', prep.amount_in_words(later.cumulative))
    ) as finding
from earlier
anti join superseded using (segment, valuation_date)
left join later using (segment, measure, origin, age_months)
where later.cumulative is null or abs(later.cumulative - earlier.cumulative) > 1e-9 * abs(earlier.cumulative)
