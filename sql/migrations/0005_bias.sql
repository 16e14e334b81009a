-- Reserve panels, and the study of bias in booked reserves.
create table data.panel_cell (
    load_id integer,
    segment varchar,
    origin varchar,
    year integer check (year >= origin::integer),
    payment double check (isfinite(payment)),
    booked_reserve double check (isfinite(booked_reserve)),
    premium double check (isfinite(premium)),
    primary key (load_id, segment, origin, year)
);
comment on table data.panel_cell is 'One row per segment, origin and year of a reserve panel, as loaded.';

create table result.bias_scope (
    run_id integer primary key,
    load_id integer not null,
    as_of date,
    first_payment_year integer,
    last_payment_year integer,
    first_age_years integer not null check (first_age_years >= 1),
    last_age_years integer not null,
    min_premium double not null check (isfinite(min_premium) and min_premium >= 0)
);
comment on table result.bias_scope is 'Internal. One row per run of the bias study: the choices from which the prep views make its input.';

create table result.bias_line (
    run_id integer,
    loaded_segment varchar,
    panel_line varchar not null,
    primary key (run_id, loaded_segment)
);
comment on table result.bias_line is 'Internal. One row per loaded segment that a bias run used, and the line it was summed into.';

create table result.bias_panel (
    run_id integer,
    segment varchar,
    verdict varchar check (verdict in ('overstated', 'understated', 'mixed', 'unconfirmed', 'no clear bias')),
    line_count integer not null,
    usable_rows integer not null,
    zero_premium_rows integer not null,
    negative_premium_rows integer not null,
    small_premium_rows integer not null,
    unknown_rows integer not null,
    negative_payment_rows integer not null,
    negative_reserve_rows integer not null,
    reserve_scatter double check (isfinite(reserve_scatter)),
    primary key (run_id, segment)
);
comment on table result.bias_panel is 'One row per run and segment: the verdict on its reserves, and the rows of its panel.';

create table result.bias_year (
    run_id integer,
    segment varchar,
    year integer,
    valuation_date date not null,
    booked_reserve double not null check (isfinite(booked_reserve)),
    verdict varchar check (verdict in ('overstated', 'understated', 'conflicting', 'unconfirmed', 'no clear bias')),
    run_off_years integer check (run_off_years >= 1),
    unpaid_share double check (isfinite(unpaid_share)),
    primary key (run_id, segment, year)
);
comment on table result.bias_year is 'One row per run, segment and year end: the reserve that was booked, and the verdict on it.';

create table result.bias_beta (
    run_id integer,
    segment varchar,
    model varchar,
    year integer,
    beta double not null check (isfinite(beta)),
    std_error double check (isfinite(std_error) and std_error >= 0),
    z_value double check (isfinite(z_value)),
    p_value double check (p_value between 0 and 1),
    beta_lower double check (isfinite(beta_lower)),
    beta_upper double check (isfinite(beta_upper)),
    reading varchar check (reading in ('overstated', 'understated', 'no clear bias')),
    restated_reserve double not null check (isfinite(restated_reserve)),
    restated_lower double check (isfinite(restated_lower)),
    restated_upper double check (isfinite(restated_upper)),
    primary key (run_id, segment, model, year)
);
comment on table result.bias_beta is 'One row per run, segment, model and year end: the reserve needed over the reserve booked.';

create table result.bias_residual (
    run_id integer,
    segment varchar,
    model varchar,
    panel_line varchar,
    origin varchar,
    year integer,
    fitted_ratio double not null check (isfinite(fitted_ratio)),
    residual_ratio double not null check (isfinite(residual_ratio)),
    primary key (run_id, segment, model, panel_line, origin, year)
);
comment on table result.bias_residual is 'One row per run, segment, regression and fitted row of the panel.';

create table result.bias_variance (
    run_id integer,
    segment varchar,
    model varchar,
    fitted_ratio double check (isfinite(fitted_ratio)),
    kernel_variance double not null check (isfinite(kernel_variance)),
    uncorrected_variance double not null check (isfinite(uncorrected_variance)),
    parametric_variance double check (isfinite(parametric_variance)),
    primary key (run_id, segment, model, fitted_ratio)
);
comment on table result.bias_variance is 'One row per run, segment and point on the curve of error variance against expected payment.';
