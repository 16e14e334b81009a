-- One row per job, segment, series and period: the values that the estimators were given.
create view latest.trend_point as
select run.job, run_id, run.dataset, segment, segment.segment_values, segment.segment_name, point.* exclude (run_id, segment)
from result.trend_point as point
join latest.run as run using (run_id)
left join result.segment as segment using (run_id, segment);
