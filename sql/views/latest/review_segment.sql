-- One row per review job and segment with a reserve: that reserve against what is booked.
create view latest.review_segment as
select * from latest.segment join result.review_segment using (run_id, segment);
