-- One row per job, segment, model and term. The product of a model's rows is the mean cost.
create view latest.severity_mean_factor as
select * from latest.segment join result.severity_mean_factor using (run_id, segment);
