-- One row per review job, segment and step: opening, each cause of change, closing. Sum over segments for the whole.
create view latest.reserve_change as
select * from latest.segment join result.reserve_change using (run_id, segment);
