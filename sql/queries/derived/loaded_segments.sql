-- One row per loaded segment and set of split values that has staged movements.
select segment, split_values, segment_values, total_of
from (select distinct segment, split_values from cut_movement)
join (from data.segment where load_id = $load_id) using (segment)
order by all
