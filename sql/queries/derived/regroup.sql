-- Sum the staged movements to the cut's segments.
create or replace temp table {table} as
select label as segment, movement.* exclude (segment, split_values, {amounts}), {sums}
from cut_movement as movement
join cut_label
    on cut_label.segment = movement.segment and cut_label.split_values is not distinct from movement.split_values
group by all
