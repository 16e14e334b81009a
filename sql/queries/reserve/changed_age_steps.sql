-- The segments whose factors span other ages than in the job's last successful run.
with steps as (
    select run_id, segment, (max(age_months) - min(age_months)) // nullif(count(distinct age_months) - 1, 0) as step
    from result.reserve_factor
    where run_id = $run_id
        or run_id = (select run_id from latest.run where job = (select job from meta.run where run_id = $run_id))
    group by run_id, segment
)

select segment, earlier.step as earlier_step, today.step
from steps as today
join steps as earlier using (segment)
where today.run_id = $run_id and earlier.run_id != $run_id and earlier.step != today.step
order by segment
