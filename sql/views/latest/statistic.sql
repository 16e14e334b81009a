-- One row per job, segment, model and statistic of the fit.
create view latest.statistic as
select * from latest.segment join result.statistic using (run_id, segment);
