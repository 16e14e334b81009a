-- The cells of a run's own measure, as it stored them.
select origin_number, age_months, age_step_months, cumulative, incremental, log_amount, to_latest_money
from result.triangle_cell
join run_origin using (segment, origin)
where run_id = $run_id
