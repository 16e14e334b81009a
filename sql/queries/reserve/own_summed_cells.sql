-- The cells of a run's own measure, from the summed cells of every measure.
create or replace temp table run_cell as
select *, 1::double as price_level from run_summed_cell where run_id = $run_id and load_id = $load_id and measure = $measure
