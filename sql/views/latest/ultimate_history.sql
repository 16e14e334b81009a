-- One row per reserve job, segment, origin and valuation date: the ultimate of the job's newest run at that date.
-- It includes the runs that have been pruned.
create view latest.ultimate_history as
select
    job,
    run_number as run_id,
    * exclude (job, run_number),
    ultimate - paid as unpaid,
    ultimate - lag(ultimate) over (partition by job, segment, measure, origin order by valuation_date) as ultimate_change
from (
    from (from result.run_ultimate union all by name from meta.pruned_ultimate)
    qualify run_number = max(run_number) over (partition by job, valuation_date)
);
