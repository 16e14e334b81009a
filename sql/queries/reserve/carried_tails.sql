-- The segments whose tail an earlier run of the same data applied from a younger age.
with tails as (
    select run_id, dataset, measure, segment, age_months, selected_factor
    from result.reserve_factor
    join meta.run using (run_id)
    where factor_source = 'tail' and selected_factor != 1
)

select
    segment,
    measure,
    selected_factor as factor,
    today.age_months as last_age,
    max(earlier.age_months) as earlier_age
from tails as today
join tails as earlier using (dataset, measure, segment, selected_factor)
where today.run_id = $run_id and earlier.age_months < today.age_months
group by segment, measure, selected_factor, today.age_months
order by segment, measure
