-- code: lost_history
-- blocks: reload
with held as not materialized (
    select load_id, period_start as item from data.series_point
)

from prep.lost_history('held', 'periods', $load_id, $earlier_load_id)
