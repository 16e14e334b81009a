-- The triangles that a run was given, and the reserves estimated from them.
-- The tables with many rows a triangle declare no key: its index would cost more than fitting the models.
create table result.triangle_scope (
    run_id integer primary key,
    load_id integer not null,
    as_of date,
    measure varchar,
    exposure_source varchar not null default 'auto' check (exposure_source in ('auto', 'exposure', 'premium', 'none')),
    repair_exposure boolean not null default false,
    premium_index_load_id integer,
    premium_index varchar,
    price_index_load_id integer,
    price_index varchar
);
comment on table result.triangle_scope is 'Internal. One row per run on triangles: the choices from which the prep views make its input.';

create table result.triangle_origin (
    run_id integer,
    segment varchar,
    origin varchar,
    origin_start date not null,
    premium double check (isfinite(premium)),
    exposure_source varchar not null,
    exposure double check (isfinite(exposure) and exposure > 0),
    latest_paid double check (isfinite(latest_paid)),
    latest_incurred double check (isfinite(latest_incurred)),
    primary key (run_id, segment, origin)
);
comment on table result.triangle_origin is 'One row per run, segment and origin: the volumes that the estimators were given.';

create table result.triangle_cell (
    run_id integer not null,
    segment varchar not null,
    origin varchar not null,
    age_months integer not null,
    age_step_months integer not null,
    valuation_date date not null,
    calendar_period varchar not null,
    cumulative double check (isfinite(cumulative)),
    incremental double check (isfinite(incremental)),
    to_latest_money double check (isfinite(to_latest_money) and to_latest_money > 0),
    log_amount double check (isfinite(log_amount))
);
comment on table result.triangle_cell is 'One row per run, segment, origin and age: the cells that the estimators were given.';

create table result.reserve_total (
    run_id integer,
    segment varchar,
    model varchar,
    measure varchar not null,
    valuation_date date not null,
    latest_amount double not null check (isfinite(latest_amount)),
    ultimate double not null check (isfinite(ultimate)),
    reserve double not null check (isfinite(reserve)),
    std_error double check (isfinite(std_error) and std_error >= 0),
    process_error double check (isfinite(process_error) and process_error >= 0),
    parameter_error double check (isfinite(parameter_error) and parameter_error >= 0),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    tail_reserve double not null check (isfinite(tail_reserve)),
    unexpired_reserve double not null check (isfinite(unexpired_reserve)),
    unpaid double check (isfinite(unpaid)),
    ibnr double check (isfinite(ibnr)),
    loss_ratio double check (isfinite(loss_ratio)),
    one_year_error double check (isfinite(one_year_error) and one_year_error >= 0),
    discounted_reserve double check (isfinite(discounted_reserve)),
    is_headline boolean not null,
    is_summed boolean not null,
    primary key (run_id, segment, model)
);
comment on table result.reserve_total is 'One row per run, segment and model that gave a reserve.';

create table result.reserve_by_origin (
    run_id integer not null,
    segment varchar not null,
    model varchar not null,
    origin varchar not null,
    origin_start date not null,
    measure varchar not null,
    latest_amount double not null check (isfinite(latest_amount)),
    ultimate double not null check (isfinite(ultimate)),
    reserve double not null check (isfinite(reserve)),
    std_error double check (isfinite(std_error) and std_error >= 0),
    process_error double check (isfinite(process_error) and process_error >= 0),
    parameter_error double check (isfinite(parameter_error) and parameter_error >= 0),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    tail_reserve double not null check (isfinite(tail_reserve)),
    unexpired_reserve double not null check (isfinite(unexpired_reserve)),
    unpaid double check (isfinite(unpaid)),
    ibnr double check (isfinite(ibnr)),
    loss_ratio double check (isfinite(loss_ratio)),
    one_year_error double check (isfinite(one_year_error) and one_year_error >= 0),
    discounted_reserve double check (isfinite(discounted_reserve))
);
comment on table result.reserve_by_origin is 'One row per run, segment, model and origin.';

create table result.reserve_by_period (
    run_id integer not null,
    segment varchar not null,
    model varchar not null,
    period varchar not null,
    period_end date not null,
    reserve double not null check (isfinite(reserve)),
    std_error double check (isfinite(std_error) and std_error >= 0),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    tail_reserve double not null check (isfinite(tail_reserve)),
    discount_factor double check (isfinite(discount_factor)),
    discounted_reserve double check (isfinite(discounted_reserve))
);
comment on table result.reserve_by_period is 'One row per run, segment, model and future payment period.';

create table result.reserve_quantile (
    run_id integer not null,
    segment varchar not null,
    model varchar not null,
    probability double not null check (probability > 0 and probability < 1),
    reserve double not null check (isfinite(reserve))
);
comment on table result.reserve_quantile is 'One row per run, segment, model and probability: the distribution of the total reserve.';

create table result.reserve_cell (
    run_id integer not null,
    segment varchar not null,
    model varchar not null,
    origin varchar not null,
    age_months integer not null,
    valuation_date date not null,
    forecast double not null check (isfinite(forecast)),
    std_error double check (isfinite(std_error) and std_error >= 0),
    is_tail boolean not null
);
comment on table result.reserve_cell is 'One row per run, segment, model and future cell: the lower triangle, and any tail.';

create table result.reserve_residual (
    run_id integer not null,
    segment varchar not null,
    model varchar not null,
    origin varchar not null,
    age_months integer not null,
    fitted double not null check (isfinite(fitted)),
    residual double check (isfinite(residual)),
    normal_score double check (isfinite(normal_score))
);
comment on table result.reserve_residual is 'One row per run, segment, model and fitted cell.';

create table result.reserve_trend_set (
    run_id integer,
    segment varchar,
    model varchar,
    held_at_zero varchar check (held_at_zero in ('origin', 'development', 'calendar')),
    origin_trend double not null check (isfinite(origin_trend)),
    development_trend double not null check (isfinite(development_trend)),
    calendar_trend double not null check (isfinite(calendar_trend)),
    primary key (run_id, segment, model, held_at_zero)
);
comment on table result.reserve_trend_set is 'One row per run, segment, model and set of trends. The sets give the same value in every cell.';

create table result.reserve_trend_path (
    run_id integer,
    segment varchar,
    model varchar,
    direction varchar check (direction in ('origin', 'development', 'calendar')),
    step_index integer,
    step_label varchar not null,
    log_level double not null check (isfinite(log_level)),
    std_error double not null check (isfinite(std_error) and std_error >= 0),
    is_future boolean not null,
    primary key (run_id, segment, model, direction, step_index)
);
comment on table result.reserve_trend_path is 'One row per run, segment, model, direction and step: the fitted level along it.';

create table result.reserve_factor (
    run_id integer,
    segment varchar,
    age_months integer,
    ratio_count integer not null,
    average_factor double check (isfinite(average_factor)),
    selected_factor double check (isfinite(selected_factor)),
    cumulative_factor double check (isfinite(cumulative_factor)),
    factor_source varchar not null,
    sigma double check (isfinite(sigma) and sigma >= 0),
    std_error double check (isfinite(std_error) and std_error >= 0),
    is_tail_point boolean not null,
    primary key (run_id, segment, age_months)
);
comment on table result.reserve_factor is 'One row per run, segment and age: the factor to the next age, or from the last age the tail.';

create table result.reserve_exclusion (
    run_id integer,
    segment varchar,
    origin varchar,
    age_months integer,
    left_out varchar not null,
    primary key (run_id, segment, origin, age_months)
);
comment on table result.reserve_exclusion is 'Internal. One row per run, segment and link ratio that is left out of its average, by the age it starts from.';

create table result.reserve_weight (
    run_id integer,
    segment varchar,
    model varchar,
    origin varchar,
    weight double not null check (weight between 0 and 1),
    primary key (run_id, segment, model, origin)
);
comment on table result.reserve_weight is 'One row per run, segment, selected model and origin.';

create table result.reserve_choice (
    run_id integer,
    choice_number integer,
    segment varchar,
    option varchar not null,
    choice varchar not null,
    author varchar,
    reason varchar,
    judgement_file varchar,
    primary key (run_id, choice_number)
);
comment on table result.reserve_choice is 'One row per run and choice of the actuary, in the order in which they apply.';

create table result.reserve_sum (
    run_id integer,
    model varchar,
    segment_count integer not null,
    segments_left_out integer not null,
    segments_without_error integer not null,
    latest_amount double not null check (isfinite(latest_amount)),
    ultimate double not null check (isfinite(ultimate)),
    reserve double not null check (isfinite(reserve)),
    discounted_reserve double check (isfinite(discounted_reserve)),
    correlation double not null check (correlation between 0 and 1),
    std_error double check (isfinite(std_error) and std_error >= 0),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    independent_error double check (isfinite(independent_error) and independent_error >= 0),
    dependent_error double check (isfinite(dependent_error) and dependent_error >= 0),
    primary key (run_id, model)
);
comment on table result.reserve_sum is 'One row per run and model, and one for the headline: the sum over segments.';
