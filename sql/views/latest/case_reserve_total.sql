-- One row per job and segment for all scored claims, and one per level of two or more.
create view latest.case_reserve_total as
select * from latest.segment join result.case_reserve_total using (run_id, segment);
