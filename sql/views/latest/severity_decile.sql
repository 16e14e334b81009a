-- One row per job, segment, model and tenth of the claims by expected cost, fitted and held out.
create view latest.severity_decile as
select * from latest.segment join result.severity_decile using (run_id, segment);
