-- topic: Lost history
-- blocks: reload
with claims as (
    select bool_or(load_id = $load_id) as is_kept
    from data.claim
    where load_id in ($load_id, $earlier_load_id)
    group by claim_id
    having bool_or(load_id = $earlier_load_id)
)

select
    null as segment,
    null::date as valuation_date,
    format('the input has only {:,} of the {:,} claims that the dataset holds', count_if(is_kept)::bigint, count(*)) as finding
from claims
having count_if(is_kept) < count(*) / 2
