-- The tests on which a verdict of bias rests, and the latest booked reserve against a reserving model.
alter table result.bias_panel add column tested_years integer;
alter table result.bias_panel add column development_ratio double;
alter table result.bias_panel add column development_lower double;
alter table result.bias_panel add column development_upper double;
alter table result.bias_panel add column constant_beta double;
alter table result.bias_year add column development_ratio double;

create table result.bias_test (
    run_id integer,
    segment varchar,
    test varchar,
    year_count integer not null,
    t_value double check (isfinite(t_value)),
    p_value double not null check (p_value between 0 and 1),
    significance_level double not null check (significance_level between 0 and 1),
    reading varchar not null check (reading in ('overstated', 'understated', 'mixed', 'no clear bias')),
    primary key (run_id, segment, test)
);
comment on table result.bias_test is 'One row per run, segment and t test of reserve development across calendar years.';

create table result.bias_adequacy (
    run_id integer,
    segment varchar,
    year integer not null,
    model varchar not null,
    booked_reserve double not null check (isfinite(booked_reserve)),
    reserve double not null check (isfinite(reserve)),
    tail_reserve double not null check (isfinite(tail_reserve)),
    std_error double not null check (isfinite(std_error) and std_error >= 0),
    lower double not null check (isfinite(lower)),
    upper double not null check (isfinite(upper)),
    shortfall_probability double not null check (shortfall_probability between 0 and 1),
    verdict varchar not null check (verdict in ('overstated', 'understated', 'no clear bias')),
    primary key (run_id, segment)
);
comment on table result.bias_adequacy is 'One row per run and segment: the latest booked reserve against the distribution of a reserving model.';
