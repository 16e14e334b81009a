-- The ultimates of a review's two runs, and before them those of the review that closed with its opening run.
-- Other dates come from the reviewed job's own history.
insert into result.review_history by name
with candidates as (
    select 1 as precedence, segment, origin, valuation_date, ultimate, paid
    from result.run_ultimate
    where run_number = $closing_run_id
    union all
    select 2, segment, origin, valuation_date, ultimate, paid
    from result.run_ultimate
    where run_number = $opening_run_id
    union all
    select 3, segment, origin, valuation_date, ultimate, paid
    from result.review_history
    where run_id = (select max(run_id) from result.review where closing_run_id = $opening_run_id)
    union all
    select 4, segment, origin, valuation_date, ultimate, paid
    from latest.ultimate_history
    semi join (from result.run_ultimate where run_number = $closing_run_id) using (job, measure)
)

select $run_id as run_id, candidates.* exclude (precedence)
from candidates
join result.reserve_total as closing
    on closing.run_id = $closing_run_id and closing.is_summed and closing.segment = candidates.segment
where candidates.valuation_date <= closing.valuation_date
qualify precedence = min(precedence) over (partition by candidates.segment, candidates.valuation_date)
order by all
