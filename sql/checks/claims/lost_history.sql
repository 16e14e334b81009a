-- code: lost_history
-- blocks: reload
with held as not materialized (
    select load_id, claim_id as item from data.claim
)

from prep.lost_history('held', 'claims', $load_id, $earlier_load_id)
