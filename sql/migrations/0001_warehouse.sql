-- Loads, runs, and the results that all studies share.
-- There are no foreign keys: DuckDB cannot alter or update a table that one refers to.
create schema data;
create schema prep;
create schema result;
create schema latest;
create schema meta;

create table meta.format (
    version integer not null check (version >= 1),
    views_hash varchar not null,
    user_views_hash varchar not null,
    has_claim_rows boolean not null
);
comment on table meta.format is 'One row: the storage format of this warehouse.';
insert into meta.format values (1, '', '', true);

create table meta.user_view_error (
    file varchar not null,
    error varchar not null
);
comment on table meta.user_view_error is 'Internal. One row per file of the views folder that could not be built.';

create table meta.load (
    load_id integer primary key,
    dataset varchar not null,
    version integer not null check (version >= 1),
    kind varchar not null,
    fingerprint varchar not null,
    options json not null,
    simulation json,
    source_load_id integer,
    is_automatic boolean not null,
    segment_columns varchar[] not null,
    period_months integer check (period_months in (1, 3, 6, 12)),
    year_end_month integer not null check (year_end_month between 1 and 12),
    currency varchar,
    units varchar,
    lossbook_version varchar not null,
    loaded_at timestamp not null,
    unique (dataset, version)
);
comment on table meta.load is 'One row per version of a dataset. Each version is complete and never changes.';

create table meta.load_file (
    load_id integer,
    file_number integer,
    file varchar not null,
    sha256 varchar not null,
    row_count bigint not null check (row_count >= 0),
    primary key (load_id, file_number)
);
comment on table meta.load_file is 'One row per file of a load.';

create table meta.load_note (
    load_id integer,
    note_number integer,
    level varchar not null check (level in ('info', 'warning')),
    topic varchar,
    message varchar not null,
    primary key (load_id, note_number)
);
comment on table meta.load_note is 'One row per thing that a load assumed, left out or doubted.';

create table meta.run (
    run_id integer primary key,
    job varchar not null,
    study varchar not null,
    dataset varchar not null,
    currency varchar,
    units varchar,
    options json not null,
    seed bigint,
    lossbook_version varchar not null,
    started_at timestamp not null,
    finished_at timestamp,
    status varchar not null check (status in ('running', 'succeeded', 'failed', 'interrupted')),
    error varchar
);
comment on table meta.run is 'One row per run of a study, whatever its outcome.';

create table meta.run_input (
    run_id integer,
    load_id integer,
    fingerprint varchar not null,
    primary key (run_id, load_id)
);
comment on table meta.run_input is 'One row per dataset version that a run read.';

create table data.segment (
    load_id integer,
    segment varchar,
    segment_values json not null,
    segment_name varchar,
    primary key (load_id, segment)
);
comment on table data.segment is 'One row per segment of a dataset version.';

create table data.series_point (
    load_id integer,
    segment varchar,
    series varchar,
    period varchar not null,
    period_start date,
    period_end date not null,
    value double check (isfinite(value)),
    primary key (load_id, segment, series, period_start),
    check (period_end > period_start)
);
comment on table data.series_point is 'One row per segment, series and period, as loaded.';

create table result.segment (
    run_id integer,
    segment varchar,
    segment_values json not null,
    segment_name varchar,
    primary key (run_id, segment)
);
comment on table result.segment is 'One row per segment that a run tried to fit.';

create table result.segment_member (
    run_id integer,
    segment varchar not null,
    loaded_segment varchar,
    primary key (run_id, loaded_segment)
);
comment on table result.segment_member is 'Internal. One row per loaded segment that a run used, and the segment it was summed into.';

create table result.note (
    run_id integer,
    note_number integer,
    segment varchar,
    model varchar,
    level varchar not null check (level in ('info', 'warning', 'refused')),
    topic varchar not null,
    message varchar not null,
    primary key (run_id, note_number)
);
comment on table result.note is 'One row per thing that a run left out, assumed, refused or doubted.';

create table result.coefficient (
    run_id integer,
    segment varchar,
    model varchar,
    term varchar,
    term_number integer not null,
    estimate double check (isfinite(estimate)),
    std_error double check (isfinite(std_error) and std_error >= 0),
    t_value double check (isfinite(t_value)),
    p_value double check (p_value between 0 and 1),
    annual_trend double check (isfinite(annual_trend)),
    primary key (run_id, segment, model, term)
);
comment on table result.coefficient is 'One row per run, segment, model and fitted term.';

create table result.statistic (
    run_id integer,
    segment varchar,
    model varchar,
    name varchar,
    value double check (isfinite(value)),
    p_value double check (p_value between 0 and 1),
    primary key (run_id, segment, model, name)
);
comment on table result.statistic is 'One row per run, segment, model and statistic of the fit.';
