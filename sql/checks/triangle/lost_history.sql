-- topic: Lost history
-- blocks: reload
with valuation_dates as (
    select bool_or(load_id = $load_id) as is_kept
    from prep.triangle_cell_history
    where load_id in ($load_id, $earlier_load_id)
    group by valuation_date
    having bool_or(load_id = $earlier_load_id)
)

select
    null as segment,
    null::date as valuation_date,
    format('the input has only {:,} of the {:,} valuation dates that the dataset holds', count_if(is_kept)::bigint, count(*)) as finding
from valuation_dates
having count_if(is_kept) < count(*) / 2
