-- A run's summed cells, made once for the queries that follow. Case reserves are incurred less paid.
-- Every key is given, though the run implies the load, so that DuckDB filters before it groups and joins.
create or replace temp table run_summed_cell as
from prep.summed_cell where run_id = $run_id and load_id = $load_id and measure != 'case_reserve'
