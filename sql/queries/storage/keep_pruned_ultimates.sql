-- The history of ultimates outlives the runs that made it.
insert into result.pruned_ultimate by name
select * exclude (unpaid, ultimate_change)
from latest.ultimate_history
where run_number in (select unnest($run_ids::integer[]))
