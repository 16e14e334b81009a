-- One row per job and segment: the latest booked reserve against the distribution of a reserving model.
create view latest.bias_adequacy as
select * from latest.segment join result.bias_adequacy using (run_id, segment);
