-- One row per job and open claim that was scored.
create view latest.case_reserve as
select * from latest.segment join result.case_reserve using (run_id, segment);
