-- Loss triangles.
create table data.triangle (
    load_id integer,
    segment varchar,
    basis varchar not null check (basis in ('cumulative', 'incremental')),
    age_step_months integer not null check (age_step_months between 1 and 12),
    last_age_months integer not null check (last_age_months >= 1),
    valuation_date date not null,
    primary key (load_id, segment)
);
comment on table data.triangle is 'One row per triangle: its basis, its grid of ages and the date it runs to.';

create table data.triangle_origin (
    load_id integer,
    segment varchar,
    origin varchar,
    origin_start date not null,
    origin_end date not null,
    premium double check (isfinite(premium)),
    exposure double check (isfinite(exposure)),
    primary key (load_id, segment, origin),
    check (origin_end > origin_start)
);
comment on table data.triangle_origin is 'One row per triangle and origin, with its premium and exposure.';

-- The first five columns are its key, which the load checks: an index would double the time and the file.
create table data.triangle_cell (
    load_id integer not null,
    segment varchar not null,
    measure varchar not null,
    origin varchar not null,
    age_months integer not null check (age_months >= 1),
    amount double check (isfinite(amount))
);
comment on table data.triangle_cell is 'One row per triangle, measure, origin and age, as loaded. A cell not yet observed has no row.';
