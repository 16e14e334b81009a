-- What a load added to, added up and found.
create table meta.load_part (
    load_id integer,
    fingerprint varchar,
    primary key (load_id, fingerprint)
);
comment on table meta.load_part is 'Internal. One row per input that has gone into a dataset version made by appending.';

create table meta.load_total (
    load_id integer,
    total_name varchar,
    total double not null check (isfinite(total)),
    primary key (load_id, total_name)
);
comment on table meta.load_total is 'One row per control total of the input of a load.';

create table meta.load_finding (
    load_id integer not null,
    finding_number bigint not null,
    topic varchar not null,
    segment varchar,
    valuation_date date,
    finding varchar not null
);
comment on table meta.load_finding is 'One row per thing that the checks of a load found odd, but let pass.';
