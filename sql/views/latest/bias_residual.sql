-- One row per job, segment, regression and fitted row of the panel.
create view latest.bias_residual as
select * from latest.segment join result.bias_residual using (run_id, segment);
