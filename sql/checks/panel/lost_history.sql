-- code: lost_history
-- blocks: reload
with held as not materialized (
    select load_id, year as item from data.panel_cell
)

from prep.lost_history('held', 'years', $load_id, $earlier_load_id)
