-- One row per job, segment, measure and age: the factor that the previous analysis selected.
create view latest.reserve_prior_factor as
select * from latest.segment join result.reserve_prior_factor using (run_id, segment);
