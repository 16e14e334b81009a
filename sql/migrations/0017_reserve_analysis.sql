-- Several measures in one reserve run, the selection by origin, the previous analysis, and interim valuations.
create temp table earlier as select kept.*, scope.measure from result.reserve_factor as kept join result.triangle_scope as scope using (run_id)
order by kept.rowid;
drop table result.reserve_factor;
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
    measure varchar,
    primary key (run_id, segment, measure, age_months)
);
comment on table result.reserve_factor is 'One row per run, segment, measure and age: the factor to the next age, or from the last age the tail.';
insert into result.reserve_factor by name from earlier;
drop table earlier;

create temp table earlier as select kept.*, scope.measure from result.reserve_exclusion as kept join result.triangle_scope as scope using (run_id)
order by kept.rowid;
drop table result.reserve_exclusion;
create table result.reserve_exclusion (
    run_id integer,
    segment varchar,
    origin varchar,
    age_months integer,
    left_out varchar not null,
    measure varchar,
    primary key (run_id, segment, measure, origin, age_months)
);
comment on table result.reserve_exclusion is 'Internal. One row per run, segment, measure and link ratio that is left out of its average, by the age it starts from.';
insert into result.reserve_exclusion by name from earlier;
drop table earlier;

alter table result.reserve_choice add column measure varchar;

create table result.measure_cell (
    run_id integer not null,
    segment varchar not null,
    measure varchar not null,
    origin varchar not null,
    age_months integer not null,
    cumulative double not null check (isfinite(cumulative))
);
comment on table result.measure_cell is 'Internal. One row per run, segment and known cell of each measure that was projected beside the run''s own.';

create table result.reserve_selection (
    run_id integer,
    segment varchar,
    origin varchar,
    indicated_ultimate double not null check (isfinite(indicated_ultimate)),
    set_by_hand varchar check (set_by_hand in ('ultimate', 'ibnr')),
    added_reserve double not null check (isfinite(added_reserve)),
    ultimate double not null check (isfinite(ultimate)),
    author varchar,
    reason varchar,
    primary key (run_id, segment, origin)
);
comment on table result.reserve_selection is 'One row per run, segment and origin of a selection: from the weighted ultimate to the selected one, and why.';

create table result.reserve_prior (
    run_id integer,
    segment varchar,
    origin varchar,
    prior_valuation_date date not null,
    prior_ultimate double not null check (isfinite(prior_ultimate)),
    prior_unexpired double not null check (isfinite(prior_unexpired)),
    prior_added double not null check (isfinite(prior_added)),
    primary key (run_id, segment, origin)
);
comment on table result.reserve_prior is 'One row per run, segment and origin of the previous analysis that the run builds on.';

create table result.reserve_prior_factor (
    run_id integer,
    segment varchar,
    measure varchar,
    age_months integer,
    next_age_months integer,
    prior_factor double not null check (isfinite(prior_factor)),
    primary key (run_id, segment, measure, age_months)
);
comment on table result.reserve_prior_factor is 'One row per run, segment, measure and age: the factor that the previous analysis selected. Its tail has no next age.';

create table result.reserve_interim (
    run_id integer,
    segment varchar,
    measure varchar,
    origin varchar,
    age_months integer not null,
    interpolation_weight double not null check (isfinite(interpolation_weight)),
    developed_share double not null check (isfinite(developed_share)),
    primary key (run_id, segment, measure, origin)
);
comment on table result.reserve_interim is 'One row per run, segment, measure and origin of an interim valuation: the pattern interpolated to its latest age.';

-- An estimated correlation may be negative.
create temp table earlier as from result.reserve_sum order by rowid;
drop table result.reserve_sum;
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
    correlation double not null check (correlation between -1 and 1),
    std_error double check (isfinite(std_error) and std_error >= 0),
    lower double check (isfinite(lower)),
    upper double check (isfinite(upper)),
    independent_error double check (isfinite(independent_error) and independent_error >= 0),
    dependent_error double check (isfinite(dependent_error) and dependent_error >= 0),
    primary key (run_id, model)
);
comment on table result.reserve_sum is 'One row per run and model, and one for the headline: the sum over segments.';
insert into result.reserve_sum by name from earlier;
drop table earlier;
