-- One row per segment, series and period of each dataset's current version.
create view prep.series_point as
select
    dataset.dataset,
    point.load_id,
    point.segment,
    segment.segment_values,
    point.series,
    point.period,
    point.period_start,
    point.period_end,
    point.value
from data.series_point as point
join meta.dataset as dataset using (load_id)
join data.segment as segment using (load_id, segment);
