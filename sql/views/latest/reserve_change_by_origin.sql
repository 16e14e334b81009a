-- One row per review job, segment, origin and step. A cause that did not touch the origin has no row.
create view latest.reserve_change_by_origin as
select * from latest.segment join result.reserve_change_by_origin using (run_id, segment);
