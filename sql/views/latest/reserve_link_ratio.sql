-- One row per job, segment, origin and age that has a known successor.
create view latest.reserve_link_ratio as
select * from latest.segment join result.reserve_link_ratio using (run_id, segment);
