-- Reserve forecasts made at an earlier date, against what happened since.
create table result.backtest_outcome (
    run_id integer,
    segment varchar,
    model varchar,
    target varchar,
    target_end date not null,
    segment_group varchar,
    outcome double not null check (isfinite(outcome)),
    forecast double not null check (isfinite(forecast)),
    std_error double check (isfinite(std_error) and std_error >= 0),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    is_covered boolean,
    percentile double check (percentile between 0 and 100),
    crps double check (isfinite(crps) and crps >= 0),
    premium double check (isfinite(premium)),
    primary key (run_id, segment, model, target)
);
comment on table result.backtest_outcome is 'One row per run, segment, model and target: a forecast and what happened.';

create table result.backtest_score (
    run_id integer,
    model varchar,
    segment_group varchar,
    target varchar,
    target_end date not null,
    outcome_count integer not null check (outcome_count > 0),
    range_count integer not null check (range_count between 0 and outcome_count),
    ks double check (ks between 0 and 100),
    ks_limit double check (isfinite(ks_limit)),
    coverage_90 double check (coverage_90 between 0 and 100),
    median_abs_pct_error double check (isfinite(median_abs_pct_error)),
    pct_bias double check (isfinite(pct_bias)),
    crps_pct_premium double check (isfinite(crps_pct_premium)),
    crps_pct_outcome double check (isfinite(crps_pct_outcome)),
    primary key (run_id, model, segment_group, target)
);
comment on table result.backtest_score is 'One row per run, model, group of segments and target.';
