-- topic: Lost history
-- blocks: reload
with months as (
    select bool_or(load_id = $load_id) as is_kept
    from (
        select load_id, transaction_date from data.transaction
        union all
        select load_id, known_month_end from data.transaction_sum
    )
    where load_id in ($load_id, $earlier_load_id)
    group by last_day(transaction_date)
    having bool_or(load_id = $earlier_load_id)
)

select
    null as segment,
    null::date as valuation_date,
    format('the input has only {:,} of the {:,} months that the dataset holds', count_if(is_kept)::bigint, count(*)) as finding
from months
having count_if(is_kept) < count(*) / 2
