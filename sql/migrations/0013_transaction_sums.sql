-- Transactions that were loaded from a folder, and reduced on the way.
create table data.transaction_sum (
    load_id integer not null,
    segment varchar not null,
    accident_month date not null,
    movement_month_end date not null,
    known_month_end date not null,
    paid decimal(38, 4) not null,
    case_change decimal(38, 4) not null,
    reported_count bigint not null,
    closed_count bigint not null,
    paid_count bigint not null
);
comment on table data.transaction_sum is 'Internal. One row per segment, accident month, month of movement and month in which that became known, for a dataset that keeps no single transactions.';
