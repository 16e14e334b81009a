-- code: lost_history
-- blocks: reload
with held as not materialized (
    select load_id, last_day(transaction_date) as item from data.transaction
    union all
    select load_id, last_day(known_month_end) from data.transaction_sum
)

from prep.lost_history('held', 'months', $load_id, $earlier_load_id)
