-- topic: Lost history
-- blocks: reload
with periods as (
    select bool_or(load_id = $load_id) as is_kept
    from data.series_point
    where load_id in ($load_id, $earlier_load_id)
    group by period_start
    having bool_or(load_id = $earlier_load_id)
)

select
    null as segment,
    null::date as valuation_date,
    format('the input has only {:,} of the {:,} periods that the dataset holds', count_if(is_kept)::bigint, count(*)) as finding
from periods
having count_if(is_kept) < count(*) / 2
