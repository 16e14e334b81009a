-- Claims, and the results of severity studies.
create table data.claim_column (
    load_id integer,
    column_name varchar,
    column_type varchar not null check (column_type in ('number', 'date', 'text')),
    list_index integer not null check (list_index >= 1),
    primary key (load_id, column_name)
);
comment on table data.claim_column is 'One row per column that a version of a claims dataset kept, with its place in data.claim.';

-- No key is declared: its index would have to fit in memory. The load refuses a repeated claim_id.
create table data.claim (
    load_id integer not null,
    claim_number bigint not null,
    claim_id varchar not null,
    segment varchar not null,
    numbers double[] not null,
    dates date[] not null,
    texts varchar[] not null
);
comment on table data.claim is 'One row per claim. Datasets differ in their columns, so the values stand in lists; prep.claim names them.';
