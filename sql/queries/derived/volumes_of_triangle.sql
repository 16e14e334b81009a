-- One row per segment and origin of a triangle dataset: its premium and exposure.
select segment, origin_start as period_start, premium, exposure
from data.triangle_origin
where load_id = $load_id
