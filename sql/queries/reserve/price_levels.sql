-- Give the run's cells the level of its price index.
update run_cell
set price_level = prep.price_level(
    scope.price_index_load_id, scope.price_index, run_cell.valuation_date, run_cell.age_step_months, scope.as_of
)
from result.triangle_scope as scope
where scope.run_id = run_cell.run_id
