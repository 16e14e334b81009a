-- One row per job, segment and model that auto compared on held-out claims.
create view latest.severity_choice as
select * from latest.segment join result.severity_choice using (run_id, segment);
