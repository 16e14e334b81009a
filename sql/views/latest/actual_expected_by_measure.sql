-- One row per review job, segment, origin and measure: actual and expected emergence, on paid and on incurred.
create view latest.actual_expected_by_measure as
select * from latest.segment join result.actual_expected_by_measure using (run_id, segment);
