-- One row per review job and segment with a discounted reserve: its movement, with the unwind and a change of curve.
create view latest.review_discount as
select * from latest.segment join result.review_discount using (run_id, segment);
