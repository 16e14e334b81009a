-- The cells of a run's own measure, with the increments of prep.triangle_cell_history.
create or replace temp table run_cell as
select
    cell.* exclude (loaded_segment),
    cumulative - case when cell.age_months <= age_step_months then 0 else earlier.amount end as incremental,
    false as is_filled,
    1::double as price_level
from prep.unsummed_cell as cell
left join (from data.triangle_cell where load_id = $load_id and measure = $measure) as earlier
    on earlier.segment = cell.loaded_segment
    and earlier.origin = cell.origin
    and earlier.age_months = cell.age_months - cell.age_step_months
where cell.run_id = $run_id and cell.load_id = $load_id and cell.measure = $measure
