-- Loss runs, and ledgers that stop within a month.
alter table data.ledger add column is_last_month_partial boolean default false;
alter table data.ledger add column dropped_claims varchar;
comment on table data.ledger is 'Internal. One row per version of a dataset of transactions or loss runs: the dates that its records cover, and what they hold.';

-- Its key is segment, claim_id and valuation_date, which the load checks: an index would double the time and the file.
create table data.loss_run (
    load_id integer not null,
    segment varchar not null,
    claim_id varchar not null using compression uncompressed,
    valuation_date date not null,
    accident_date date not null,
    report_date date,
    paid decimal(18, 4) not null,
    case_reserve decimal(18, 4),
    incurred decimal(18, 4),
    is_closed boolean,
    kept_values varchar[],
    file varchar not null,
    is_in_several_segments boolean not null default false
);
comment on table data.loss_run is 'One row per segment, claim and valuation date of a loss run, as loaded.';

create table data.loss_run_total (
    load_id integer not null,
    valuation_date date not null,
    file varchar not null,
    claim_count bigint not null,
    paid decimal(38, 4) not null,
    case_reserve decimal(38, 4),
    incurred decimal(38, 4)
);
comment on table data.loss_run_total is 'One row per valuation date and file of a loss run: its control totals.';

create table data.loss_run_change (
    load_id integer not null,
    segment varchar not null,
    claim_id varchar not null,
    valuation_date date not null,
    change_type varchar not null check (change_type in ('dropped', 'absent', 'reopened', 'accident_date', 'segment')),
    earlier_value varchar,
    later_value varchar,
    paid decimal(18, 4) not null,
    case_reserve decimal(18, 4)
);
comment on table data.loss_run_change is 'One row per claim and valuation at which it dropped out of a loss run, reopened, or changed its accident date or segment.';

create table data.loss_run_gap (
    load_id integer not null,
    segment varchar not null,
    valuation_date date not null,
    first_accident_date date not null,
    last_accident_date date not null
);
comment on table data.loss_run_gap is 'One row per segment and valuation at which a loss run does not cover a span of accident dates. Their amounts are unknown then.';
