-- One row per review job with --net, segment and origin: gross, ceded and net.
create view latest.review_net as
select * from latest.segment join result.review_net using (run_id, segment);
