-- code: lost_history
-- blocks: reload
with held as not materialized (
    select load_id, valuation_date as item from prep.triangle_cell_history
)

from prep.lost_history('held', 'valuation dates', $load_id, $earlier_load_id)
