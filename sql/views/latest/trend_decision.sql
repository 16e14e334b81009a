-- One row per job, segment, equation and step on the path from the residual tests to an estimator.
create view latest.trend_decision as
select * from latest.segment join result.trend_decision using (run_id, segment);
