-- One row per job, segment and origin of the headline: paid + case_reserve + ibnr = ultimate.
create view latest.reserve_summary as
select * from latest.segment join result.reserve_summary using (run_id, segment);
