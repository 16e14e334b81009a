-- One row per job, segment and point on the curve of error variance against expected payment.
create view latest.bias_variance as
select * from latest.segment join result.bias_variance using (run_id, segment);
