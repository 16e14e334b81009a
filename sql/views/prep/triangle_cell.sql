-- One row per triangle, measure, origin and age of each dataset's current version.
create view prep.triangle_cell as
select
    cell.* exclude (version),
    case when cell.incremental > 0 then ln(cell.incremental) end as log_incremental,
    segment.segment_values
from prep.triangle_cell_history as cell
join data.segment as segment using (load_id, segment)
semi join meta.dataset using (load_id);
