-- One row per job, segment and origin of a selection: from the weighted ultimate to the selected one, and why.
create view latest.reserve_selection as
select * from latest.segment join result.reserve_selection using (run_id, segment);
