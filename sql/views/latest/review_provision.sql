-- One row per review job, segment and provision beside the losses, such as ULAE or a risk adjustment.
create view latest.review_provision as
select * from latest.segment join result.review_provision using (run_id, segment);
