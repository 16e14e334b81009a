-- What finance books at a close: the roll-forward, gross and net, other provisions, and the history of ultimates.
alter table result.review add column net_run_id integer;

create table result.reserve_rollforward_by_origin (
    run_id integer,
    segment varchar,
    origin varchar,
    is_current_year boolean not null,
    opening double not null check (isfinite(opening)),
    paid double not null check (isfinite(paid)),
    closing double not null check (isfinite(closing)),
    primary key (run_id, segment, origin)
);
comment on table result.reserve_rollforward_by_origin is 'One row per review, segment and origin: unpaid claims at both dates, and the payments between.';

create table result.actual_expected_by_measure (
    run_id integer,
    segment varchar,
    measure varchar,
    origin varchar,
    expected_amount double not null check (isfinite(expected_amount)),
    actual_amount double not null check (isfinite(actual_amount)),
    primary key (run_id, segment, measure, origin)
);
comment on table result.actual_expected_by_measure is 'One row per review, segment, measure and origin: what emerged since the earlier run, and what it expected.';

create table result.review_net (
    run_id integer,
    segment varchar,
    origin varchar,
    gross_ultimate double not null check (isfinite(gross_ultimate)),
    ceded_ultimate double not null check (isfinite(ceded_ultimate)),
    net_ultimate double not null check (isfinite(net_ultimate)),
    gross_unpaid double not null check (isfinite(gross_unpaid)),
    ceded_unpaid double not null check (isfinite(ceded_unpaid)),
    net_unpaid double not null check (isfinite(net_unpaid)),
    primary key (run_id, segment, origin)
);
comment on table result.review_net is 'One row per review, segment and origin: gross, ceded and net of reinsurance.';

create table result.review_provision (
    run_id integer,
    segment varchar,
    provision varchar,
    amount double not null check (isfinite(amount)),
    basis varchar not null,
    primary key (run_id, segment, provision)
);
comment on table result.review_provision is 'One row per review, segment and provision beside the losses, with its basis.';

create table result.review_discount (
    run_id integer,
    segment varchar,
    opening double not null check (isfinite(opening)),
    unwind double not null check (isfinite(unwind)),
    curve_change double not null check (isfinite(curve_change)),
    cash_flow_change double not null check (isfinite(cash_flow_change)),
    closing double not null check (isfinite(closing)),
    primary key (run_id, segment)
);
comment on table result.review_discount is 'One row per review and segment: the movement in the discounted reserve.';

create table result.review_history (
    run_id integer,
    segment varchar,
    origin varchar,
    valuation_date date,
    ultimate double not null check (isfinite(ultimate)),
    paid double check (isfinite(paid)),
    primary key (run_id, segment, origin, valuation_date)
);
comment on table result.review_history is 'Internal. One row per review, segment, origin and valuation: its claims development table.';

create table meta.pruned_ultimate (
    job varchar not null,
    run_number integer not null,
    dataset varchar not null,
    segment varchar not null,
    measure varchar not null,
    origin varchar not null,
    valuation_date date not null,
    ultimate double not null check (isfinite(ultimate)),
    paid double check (isfinite(paid))
);
comment on table meta.pruned_ultimate is 'Internal. One row per pruned reserve run that was its job''s last at a valuation, segment and origin.';
