-- One row per job, segment, model and probability: the distribution of the total reserve.
create view latest.reserve_quantile as
select * from latest.segment join result.reserve_quantile using (run_id, segment);
