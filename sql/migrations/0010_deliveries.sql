-- What was sent to whom.
create table meta.delivery (
    delivery_id integer primary key,
    run_id integer not null,
    job varchar not null,
    channel varchar not null check (channel in ('mail', 'folder')),
    recipient varchar not null,
    has_workbook boolean not null,
    fingerprint varchar not null,
    attempted_at timestamp not null,
    status varchar not null check (status in ('delivered', 'refused', 'failed', 'interrupted')),
    error varchar,
    message_id varchar
);
comment on table meta.delivery is 'One row per attempt to deliver a run to a mail address or a folder.';
