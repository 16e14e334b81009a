create table meta.publication (
    publication_id uuid not null,
    published_at timestamp not null
);
comment on table meta.publication is 'Internal. One row each time that the warehouse was published.';

create table meta.dropped (
    kind varchar not null check (kind in ('dataset', 'job')),
    name varchar not null,
    dropped_at timestamp not null,
    last_ids map(varchar, integer) not null
);
comment on table meta.dropped is 'Internal. One row per dataset or job that was dropped.';

-- A check cannot be altered, so the table is made again to allow the status 'uncertain'.
create temporary table earlier_delivery as from meta.delivery;
drop table meta.delivery;
create table meta.delivery (
    delivery_id integer primary key,
    run_id integer not null,
    job varchar not null,
    channel varchar not null check (channel in ('mail', 'folder')),
    recipient varchar not null,
    has_workbook boolean not null,
    fingerprint varchar not null,
    attempted_at timestamp not null,
    status varchar not null check (status in ('delivered', 'uncertain', 'refused', 'failed', 'interrupted')),
    error varchar,
    message_id varchar,
    has_analysis boolean not null
);
comment on table meta.delivery is 'One row per attempt to deliver a run to a mail address or a folder.';
insert into meta.delivery select *, false from earlier_delivery order by delivery_id;
drop table earlier_delivery;
