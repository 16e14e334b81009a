-- code: lost_origins
-- blocks: reload
-- A file that was cut short keeps its valuation dates. Origins are counted, so that a window of years may move on.
with origins as (
    select count_if(load_id = $load_id)::bigint as given, count_if(load_id = $earlier_load_id)::bigint as held
    from data.triangle_origin
    where load_id in ($load_id, $earlier_load_id)
)

select
    null::varchar as segment,
    null::date as valuation_date,
    format('the input has {:,} origins in all its segments, and the dataset holds {:,}', given, held) as finding
from origins
where given < held
