-- One row per job, model, group of segments and target. The group 'all' holds every segment.
create view latest.backtest_score as
select run.job, run_id, run.dataset, score.* exclude (run_id)
from result.backtest_score as score
join latest.run as run using (run_id);
