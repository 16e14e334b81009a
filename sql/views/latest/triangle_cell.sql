-- One row per job, segment, origin and age: the cells that the estimators were given.
create view latest.triangle_cell as
select * from latest.segment join result.triangle_cell using (run_id, segment);
