-- One row per job, segment, model and future cell: the lower triangle, and any tail.
create view latest.reserve_cell as
select * from latest.segment join result.reserve_cell using (run_id, segment);
