-- Claims, and the results of severity studies.
create table data.claim_column (
    load_id integer,
    column_name varchar,
    column_type varchar not null check (column_type in ('number', 'date', 'text')),
    list_index integer not null check (list_index >= 1),
    primary key (load_id, column_name)
);
comment on table data.claim_column is 'Internal. One row per column that a version of a claims dataset kept, with its place in data.claim.';

-- No key is declared: its index would have to fit in memory. The load refuses a repeated claim_id.
create table data.claim (
    load_id integer not null,
    claim_number bigint not null,
    claim_id varchar not null,
    segment varchar not null,
    numbers double[] not null,
    dates date[] not null,
    texts varchar[] not null
);
comment on table data.claim is 'Internal. One row per claim. Datasets differ in their columns, so the values stand in lists; prep.claim names them.';

create table result.severity_prediction (
    run_id integer not null,
    segment varchar not null,
    model varchar not null,
    claim_id varchar not null,
    cost double not null check (isfinite(cost)),
    weight double not null check (isfinite(weight) and weight > 0),
    adjusted_weight double not null check (isfinite(adjusted_weight)),
    predicted double not null check (isfinite(predicted)),
    held_out_predicted double check (isfinite(held_out_predicted))
);
comment on table result.severity_prediction is 'One row per run, model and claim of the fit.';

create table result.severity_factor (
    run_id integer,
    segment varchar,
    model varchar,
    term_number integer,
    characteristic varchar not null,
    level varchar,
    band_from double check (isfinite(band_from)),
    band_to double check (isfinite(band_to)),
    reference_value double not null check (isfinite(reference_value)),
    estimate double not null check (isfinite(estimate)),
    std_error double check (isfinite(std_error)),
    factor double check (isfinite(factor)),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    is_base boolean not null,
    claim_count bigint not null,
    lowest_value double check (isfinite(lowest_value)),
    highest_value double check (isfinite(highest_value)),
    primary key (run_id, segment, model, term_number)
);
comment on table result.severity_factor is 'One row per run, segment, model and level or number: the table that reproduces the model.';

create table result.severity_mean_factor (
    run_id integer,
    segment varchar,
    model varchar,
    characteristic varchar,
    factor double check (isfinite(factor)),
    primary key (run_id, segment, model, characteristic)
);
comment on table result.severity_mean_factor is 'One row per run, segment, model and term. The product of a model''s rows is the mean cost.';

create table result.severity_comparison (
    run_id integer,
    segment varchar,
    model varchar,
    tested_on varchar check (tested_on in ('fitted', 'held-out')),
    claim_count bigint not null,
    actual_total double not null check (isfinite(actual_total)),
    predicted_total double not null check (isfinite(predicted_total)),
    predicted_over_actual double check (isfinite(predicted_over_actual)),
    level_error double check (isfinite(level_error)),
    decile_error double check (isfinite(decile_error)),
    deviance double check (isfinite(deviance)),
    gini double check (isfinite(gini)),
    primary key (run_id, segment, model, tested_on)
);
comment on table result.severity_comparison is 'One row per run, segment and model, on the fitted claims and on those held out.';

create table result.severity_decile (
    run_id integer,
    segment varchar,
    model varchar,
    tested_on varchar check (tested_on in ('fitted', 'held-out')),
    decile integer check (decile between 1 and 10),
    claim_count bigint not null,
    weight double not null check (isfinite(weight)),
    actual_mean double not null check (isfinite(actual_mean)),
    predicted_mean double not null check (isfinite(predicted_mean)),
    primary key (run_id, segment, model, tested_on, decile)
);
comment on table result.severity_decile is 'One row per run, segment, model and tenth of the claims by expected cost, fitted and held out.';

create table result.severity_level (
    run_id integer,
    segment varchar,
    model varchar,
    tested_on varchar check (tested_on in ('fitted', 'held-out')),
    characteristic varchar,
    level varchar,
    claim_count bigint not null,
    weight double not null check (isfinite(weight)),
    actual_mean double not null check (isfinite(actual_mean)),
    predicted_mean double not null check (isfinite(predicted_mean)),
    descriptive_mean double check (isfinite(descriptive_mean)),
    primary key (run_id, segment, model, tested_on, characteristic, level)
);
comment on table result.severity_level is 'One row per run, segment, model and level of two or more claims, fitted and held out.';

create table result.severity_benchmark (
    run_id integer,
    segment varchar,
    model varchar,
    characteristic varchar,
    level varchar,
    claim_count bigint not null,
    weight double not null check (isfinite(weight)),
    actual_mean double not null check (isfinite(actual_mean)),
    predicted_mean double not null check (isfinite(predicted_mean)),
    reference_mean double not null check (isfinite(reference_mean)),
    mix double not null check (isfinite(mix)),
    actual_over_expected double not null check (isfinite(actual_over_expected)),
    std_error double check (isfinite(std_error)),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    primary key (run_id, segment, characteristic, level)
);
comment on table result.severity_benchmark is 'One row per run, segment and benchmarked group of two or more claims.';

create table result.case_reserve (
    run_id integer not null,
    segment varchar not null,
    model varchar not null,
    claim_id varchar not null,
    weight double not null check (isfinite(weight) and weight > 0),
    predicted double not null check (isfinite(predicted)),
    paid double not null check (isfinite(paid)),
    reserve double not null check (isfinite(reserve) and reserve >= 0),
    is_floored boolean not null
);
comment on table result.case_reserve is 'One row per run and open claim that was scored.';

create table result.case_reserve_total (
    run_id integer,
    segment varchar,
    model varchar not null,
    severity_run_id integer not null,
    characteristic varchar,
    level varchar,
    claim_count bigint not null,
    weight double not null check (isfinite(weight)),
    predicted double not null check (isfinite(predicted)),
    paid double not null check (isfinite(paid)),
    reserve double not null check (isfinite(reserve)),
    floored_count bigint not null,
    primary key (run_id, segment, characteristic, level)
);
comment on table result.case_reserve_total is 'One row per run and segment for all scored claims, and one per level of two or more.';
