-- One row per job, segment, measure and age: the usual averages of the link ratios.
create view latest.reserve_factor_average as
select * from latest.segment join result.reserve_factor_average using (run_id, segment);
