-- One row per job, segment, measure and origin of an interim valuation: the interpolated pattern.
create view latest.reserve_interim as
select * from latest.segment join result.reserve_interim using (run_id, segment);
