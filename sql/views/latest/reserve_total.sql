-- One row per job, segment and model that gave a reserve. Compare measures on ultimate or unpaid.
create view latest.reserve_total as
select * from latest.segment join result.reserve_total using (run_id, segment);
