-- What the runner did with the jobs of lossbook.toml, and the runs that must never be pruned.
create table meta.job_run (
    job_run_id integer primary key,
    job varchar not null,
    command varchar not null,
    reason varchar not null,
    started_at timestamp not null,
    finished_at timestamp,
    status varchar not null check (status in ('running', 'succeeded', 'failed', 'interrupted')),
    attempts integer not null check (attempts >= 1),
    error varchar,
    run_id integer,
    inputs json not null,
    outputs json not null,
    log varchar not null
);
comment on table meta.job_run is 'Internal. One row each time that the runner started a named job.';

create table meta.kept_run (
    run_id integer primary key,
    reason varchar,
    kept_at timestamp not null
);
comment on table meta.kept_run is 'Internal. One row per run that is never pruned, such as a signed-off close.';
