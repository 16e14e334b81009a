-- topic: Lost history
-- blocks: reload
with years as (
    select bool_or(load_id = $load_id) as is_kept
    from data.panel_cell
    where load_id in ($load_id, $earlier_load_id)
    group by year
    having bool_or(load_id = $earlier_load_id)
)

select
    null as segment,
    null::date as valuation_date,
    format('the input has only {:,} of the {:,} years that the dataset holds', count_if(is_kept)::bigint, count(*)) as finding
from years
having count_if(is_kept) < count(*) / 2
