-- The series that a trend run was given, its forecasts, the rate-filing exhibit and the backtest.
create table data.series_field (
    load_id integer,
    field varchar check (field in ('paid', 'claim_count', 'exposure')),
    series varchar not null,
    primary key (load_id, field)
);
comment on table data.series_field is 'Internal. One row per series that holds the payments, the claim count or the exposure of a dataset version.';

create table result.trend_scope (
    run_id integer primary key,
    series varchar not null,
    period_months integer not null check (period_months in (1, 3)),
    year_end_month integer not null check (year_end_month between 1 and 12),
    fit_from date,
    is_year_ending boolean not null,
    excluded date[] not null
);
comment on table result.trend_scope is 'Internal. One row per trend run: the choices from which the prep views make its input.';

create table result.trend_source (
    run_id integer,
    segment varchar,
    role varchar check (role in ('own', 'driver', 'complement')),
    series varchar,
    load_id integer not null,
    loaded_segment varchar,
    loaded_series varchar not null,
    as_of date,
    primary key (run_id, segment, role, series, loaded_segment)
);
comment on table result.trend_source is 'Internal. One row per loaded series that went into a series of a trend run.';

create table result.trend_point (
    run_id integer,
    segment varchar,
    role varchar,
    series varchar,
    period varchar not null,
    period_start date,
    value double check (isfinite(value)),
    year_ending double check (isfinite(year_ending)),
    annual_change double check (isfinite(annual_change)),
    is_excluded boolean not null,
    primary key (run_id, segment, role, series, period_start)
);
comment on table result.trend_point is 'One row per run, segment, series and period: the values that the estimators were given.';

create table result.trend_indication (
    run_id integer,
    segment varchar,
    model varchar,
    series varchar not null,
    is_headline boolean not null,
    last_period varchar not null,
    last_period_end date not null,
    horizon integer not null check (horizon >= 1),
    annual_trend double not null check (isfinite(annual_trend)),
    std_error double not null check (isfinite(std_error) and std_error >= 0),
    lower double not null check (isfinite(lower)),
    upper double not null check (isfinite(upper)),
    earlier_forecasts integer not null check (earlier_forecasts >= 0),
    estimator varchar not null,
    drivers varchar,
    driver_source varchar check (driver_source in ('extrapolated', 'supplied', 'hindsight')),
    primary key (run_id, segment, model)
);
comment on table result.trend_indication is 'One row per run, segment and model: the indicated annual trend.';

create table result.trend_forecast (
    run_id integer,
    segment varchar,
    model varchar,
    period varchar not null,
    period_start date,
    period_end date not null,
    forecast double not null check (isfinite(forecast)),
    lower double not null check (isfinite(lower)),
    upper double not null check (isfinite(upper)),
    primary key (run_id, segment, model, period_start)
);
comment on table result.trend_forecast is 'One row per run, segment, model and future period.';

create table result.trend_driver_forecast (
    run_id integer,
    segment varchar,
    driver varchar,
    period varchar not null,
    period_start date,
    forecast double not null check (isfinite(forecast)),
    driver_source varchar not null,
    primary key (run_id, segment, driver, period_start)
);
comment on table result.trend_driver_forecast is 'One row per run, segment, driver and future period: the path that the forecasts assume.';

create table result.trend_residual (
    run_id integer,
    segment varchar,
    model varchar,
    period varchar not null,
    period_start date,
    pct_residual double not null check (isfinite(pct_residual)),
    primary key (run_id, segment, model, period_start)
);
comment on table result.trend_residual is 'One row per run, segment, model and fitted period.';

create table result.trend_exhibit (
    run_id integer,
    segment varchar,
    series varchar,
    points integer,
    points_used integer not null,
    annual_trend double not null check (isfinite(annual_trend)),
    r_squared double check (isfinite(r_squared)),
    complement_trend double check (isfinite(complement_trend)),
    credibility double check (credibility between 0 and 1),
    weighted_trend double check (isfinite(weighted_trend)),
    primary key (run_id, segment, series, points)
);
comment on table result.trend_exhibit is 'One row per run, segment, series and number of points: the exponential fits of a rate filing.';

create table result.trend_factor (
    run_id integer,
    segment varchar,
    model varchar,
    experience varchar,
    from_date date not null,
    break_date date not null,
    to_date date not null,
    past_years double not null check (isfinite(past_years)),
    past_trend double not null check (isfinite(past_trend)),
    future_years double not null check (isfinite(future_years)),
    future_trend double not null check (isfinite(future_trend)),
    factor double not null check (isfinite(factor)),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    trended_losses double check (isfinite(trended_losses)),
    primary key (run_id, segment, model, experience)
);
comment on table result.trend_factor is 'One row per run, segment, model and experience period: the trend factor.';

create table result.trend_decision (
    run_id integer,
    segment varchar,
    specification varchar,
    step_number integer,
    test varchar not null,
    value double check (isfinite(value)),
    p_value double check (p_value between 0 and 1),
    verdict varchar not null,
    message varchar not null,
    primary key (run_id, segment, specification, step_number)
);
comment on table result.trend_decision is 'One row per run, segment, equation and step on the path from the residual tests to an estimator.';

create table result.trend_screen (
    run_id integer,
    segment varchar,
    model varchar,
    driver varchar,
    r_squared double not null check (isfinite(r_squared)),
    is_kept boolean not null,
    mean_abs_tpce double check (isfinite(mean_abs_tpce)),
    is_chosen boolean not null,
    primary key (run_id, segment, model, driver)
);
comment on table result.trend_screen is 'One row per run, segment, model and candidate driver.';

create table result.trend_backtest (
    run_id integer,
    segment varchar,
    model varchar,
    origin varchar not null,
    origin_start date,
    horizon integer not null check (horizon >= 1),
    tpce double check (isfinite(tpce)),
    mape double check (isfinite(mape)),
    rmspe double check (isfinite(rmspe)),
    shift_index double check (isfinite(shift_index)),
    coverage_90 double check (coverage_90 between 0 and 100),
    is_covered boolean,
    estimator varchar not null,
    drivers varchar,
    driver_source varchar,
    primary key (run_id, segment, model, origin_start)
);
comment on table result.trend_backtest is 'One row per run, segment, model and origin: the errors of a forecast made from earlier data alone.';

create table result.trend_backtest_forecast (
    run_id integer,
    segment varchar,
    model varchar,
    origin varchar,
    period varchar,
    forecast double not null check (isfinite(forecast)),
    lower double not null check (isfinite(lower)),
    upper double not null check (isfinite(upper)),
    actual double check (isfinite(actual)),
    primary key (run_id, segment, model, origin, period)
);
comment on table result.trend_backtest_forecast is 'One row per run, segment, model, origin and period forecast from it.';
