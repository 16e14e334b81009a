-- The history of ultimates outlives the runs that made it.
insert into meta.pruned_ultimate by name
select run_id as run_number, * exclude (run_id, unpaid, ultimate_change)
from latest.ultimate_history
where run_id in (select unnest($run_ids::integer[]))
