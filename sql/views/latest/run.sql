-- One row per job: its newest successful run.
create view latest.run as
select run_id, job, study, dataset, currency, units, options, seed, lossbook_version, started_at, finished_at
from meta.run
where status = 'succeeded'
qualify run_id = max(run_id) over (partition by job);
