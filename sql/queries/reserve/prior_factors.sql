-- Copy an earlier run's selected factors. The last age of each measure has its tail, and no next age.
insert into result.reserve_prior_factor by name
select
    $run_id as run_id,
    segment,
    measure,
    age_months,
    lead(age_months) over (partition by segment, measure order by age_months) as next_age_months,
    selected_factor as prior_factor
from result.reserve_factor
where run_id = $prior_run_id and segment in (select segment from result.segment where run_id = $run_id)
qualify prior_factor > 0
