-- The close: a trend carried into a reserve, and the review of a reserve run against an earlier one.
create table result.reserve_trend_link (
    run_id integer,
    segment varchar,
    trend_run_id integer not null,
    trend_job varchar not null,
    trend_segment varchar not null,
    series varchar not null,
    annual_trend double not null check (isfinite(annual_trend)),
    std_error double not null check (isfinite(std_error) and std_error >= 0),
    past_trend double check (isfinite(past_trend)),
    primary key (run_id, segment)
);
comment on table result.reserve_trend_link is 'One row per reserve run and segment whose future calendar trend came from a trend run.';

create table result.reserve_inflation (
    run_id integer,
    segment varchar,
    model varchar not null,
    scenario varchar check (scenario in ('past', 'down 2', 'down 1', 'assumed', 'up 1', 'up 2')),
    future_trend double check (isfinite(future_trend)),
    reserve double not null check (isfinite(reserve)),
    primary key (run_id, segment, scenario)
);
comment on table result.reserve_inflation is 'One row per reserve run, segment with an assumed future trend, and rate of inflation: the headline reserve at that rate.';

create table result.review (
    run_id integer primary key,
    closing_run_id integer not null,
    opening_run_id integer,
    trend_run_id integer,
    bias_run_id integer,
    severity_run_id integer,
    measure varchar not null,
    valuation_date date not null,
    opening_date date,
    company varchar,
    purpose varchar,
    responsible_actuary varchar,
    valuation_basis varchar,
    currency varchar,
    units varchar,
    reserve double not null check (isfinite(reserve)),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    booked_source varchar check (booked_source in ('given', 'incurred', 'case reserves', 'mixed')),
    booked_reserve double check (isfinite(booked_reserve)),
    booked_for_tail double check (isfinite(booked_for_tail)),
    needed_reserve double check (isfinite(needed_reserve)),
    margin double check (isfinite(margin)),
    booked_probability double check (booked_probability between 0 and 1)
);
comment on table result.review is 'One row per review: the runs it joins, what it says of itself, and its figures for all segments together.';

create table result.review_segment (
    run_id integer,
    segment varchar,
    model varchar not null,
    reserve double not null check (isfinite(reserve)),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    booked_source varchar check (booked_source in ('given', 'incurred', 'case reserves')),
    booked_reserve double check (isfinite(booked_reserve)),
    booked_for_tail double check (isfinite(booked_for_tail)),
    needed_reserve double check (isfinite(needed_reserve)),
    margin double check (isfinite(margin)),
    booked_probability double check (booked_probability between 0 and 1),
    primary key (run_id, segment)
);
comment on table result.review_segment is 'One row per review and segment with a reserve: that reserve against what is booked.';

create table result.reserve_change (
    run_id integer,
    segment varchar,
    model varchar not null,
    step varchar,
    step_number integer not null,
    amount double not null check (isfinite(amount)),
    primary key (run_id, segment, step)
);
comment on table result.reserve_change is 'One row per review, segment and step from the earlier reserve to the present one.';

create table result.reserve_change_by_origin (
    run_id integer,
    segment varchar,
    model varchar not null,
    origin varchar,
    step varchar,
    step_number integer not null,
    amount double not null check (isfinite(amount)),
    primary key (run_id, segment, origin, step)
);
comment on table result.reserve_change_by_origin is 'One row per review, segment, origin and step from the earlier reserve to the present one.';

create table result.review_assumption (
    run_id integer,
    segment varchar,
    option varchar,
    opening_choice varchar,
    closing_choice varchar,
    primary key (run_id, segment, option)
);
comment on table result.review_assumption is 'One row per review, segment and option of the reserve study that differs between the two runs.';

create table result.actual_expected (
    run_id integer,
    segment varchar,
    model varchar not null,
    expected_amount double not null check (isfinite(expected_amount)),
    actual_amount double not null check (isfinite(actual_amount)),
    std_error double check (isfinite(std_error) and std_error >= 0),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    flag varchar check (flag in ('below', 'within', 'above')),
    primary key (run_id, segment)
);
comment on table result.actual_expected is 'One row per review and segment: what came since the earlier run, against its forecast.';

create table result.actual_expected_by_origin (
    run_id integer,
    segment varchar,
    model varchar not null,
    origin varchar,
    expected_amount double not null check (isfinite(expected_amount)),
    actual_amount double not null check (isfinite(actual_amount)),
    std_error double check (isfinite(std_error) and std_error >= 0),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    flag varchar check (flag in ('below', 'within', 'above')),
    primary key (run_id, segment, origin)
);
comment on table result.actual_expected_by_origin is 'One row per review, segment and origin: what came since the earlier run, against its forecast.';
