-- Claim transactions.
create table data.ledger (
    load_id integer primary key,
    first_accident_date date not null,
    last_transaction_date date not null,
    observed_from date,
    observed_to date,
    has_case_reserves boolean not null,
    kept_columns varchar[] not null,
    number_columns varchar[] not null
);
comment on table data.ledger is 'Internal. One row per version of a transactions dataset: the dates that its records cover, and what they hold.';

-- It has no key: two equal payments on one day are both real. Claim identifiers repeat too seldom to repay compressing.
create table data.transaction (
    load_id integer not null,
    segment varchar not null,
    claim_id varchar not null using compression uncompressed,
    accident_date date not null,
    report_date date,
    transaction_date date not null,
    paid decimal(18, 4) not null,
    case_change decimal(18, 4),
    kept_values varchar[]
);
comment on table data.transaction is 'One row per payment or change of case reserve, as loaded.';
