-- The known amounts of a run's other measures, each by its position in the list.
select origin_number, age_months, list_position($measures, measure) - 1 as measure_number, cumulative
from {cells}
join run_origin using (segment, origin)
where run_id = $run_id and load_id = $load_id and measure in $measures and cumulative is not null
