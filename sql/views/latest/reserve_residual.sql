-- One row per job, segment, model and fitted cell.
create view latest.reserve_residual as
select * from latest.segment join result.reserve_residual using (run_id, segment);
