-- Tests of whole terms, and the automatic choice of a cost model.
create table result.severity_term_test (
    run_id integer,
    segment varchar,
    characteristic varchar,
    degrees_of_freedom integer not null check (degrees_of_freedom >= 1),
    f_statistic double not null check (isfinite(f_statistic)),
    p_value double not null check (p_value between 0 and 1),
    adjusted_p_value double not null check (adjusted_p_value between 0 and 1),
    primary key (run_id, segment, characteristic)
);
comment on table result.severity_term_test is 'One row per run, segment and term, and one for all terms together: the F test that it has no effect on log cost.';

create table result.severity_choice (
    run_id integer,
    segment varchar,
    candidate varchar,
    claim_count bigint not null,
    deviance double not null check (isfinite(deviance)),
    is_chosen boolean not null,
    primary key (run_id, segment, candidate)
);
comment on table result.severity_choice is 'One row per run, segment and model that auto compared on held-out claims.';
