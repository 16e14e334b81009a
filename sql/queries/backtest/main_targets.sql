-- The targets known for at least half as many triangles as the best known one: the run-off first, then by date.
select target from result.backtest_score
where run_id = $run_id and segment_group = 'all'
qualify 2 * outcome_count >= max(outcome_count) over ()
order by target != $run_off, target_end
