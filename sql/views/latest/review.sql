-- One row per review job: the runs it joins, what it says of itself, and its figures for all segments together.
create view latest.review as
select run.job, run_id, run.dataset, review.* exclude (run_id)
from result.review as review
join latest.run as run using (run_id);
