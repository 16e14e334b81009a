-- One row per run of a study or start of a named job. A study that the runner started is one row.
-- A load, an export or a delivery has no run_id, and nor has a study whose results were pruned.
create view meta.history as
with happened as (
    select
        run.run_id,
        coalesce(job_run.job, run.job) as job,
        coalesce(job_run.command, run.study) as command,
        run.dataset,
        -- A job can fail after its study was stored, as when its report cannot be written.
        coalesce(job_run.status, run.status) as status,
        coalesce(job_run.started_at, run.started_at) as started_at,
        coalesce(job_run.finished_at, run.finished_at) as finished_at,
        job_run.attempts,
        job_run.reason,
        coalesce(job_run.error, run.error) as error,
        job_run.log
    from meta.run as run
    full join meta.job_run as job_run on job_run.run_id = run.run_id
)
select
    happened.run_id,
    job,
    command,
    dataset,
    status,
    started_at,
    epoch(finished_at - started_at) as seconds,
    coalesce(attempts, 1) as attempts,
    kept_run.run_id is not null as is_kept,
    kept_run.reason as kept_reason,
    happened.reason,
    error,
    log
from happened
left join meta.kept_run as kept_run on kept_run.run_id = happened.run_id;
