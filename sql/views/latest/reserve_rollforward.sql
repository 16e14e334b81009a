-- One row per review job and segment: opening + prior_year_development + current_year_incurred - paid = closing.
create view latest.reserve_rollforward as
select * from latest.segment join result.reserve_rollforward using (run_id, segment);
