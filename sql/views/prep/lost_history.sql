-- Internal.
-- For the checks of a load: one finding if a new version keeps under half of the items that the earlier one held.
-- The table has the columns load_id and item.
create or replace macro prep.lost_history(source_table, item_name, new_load_id, earlier_load_id) as table
with items as (
    select bool_or(load_id = new_load_id) as is_kept
    from query_table(source_table)
    where load_id in (new_load_id, earlier_load_id)
    group by item
    having bool_or(load_id = earlier_load_id)
)

select
    null::varchar as segment,
    null::date as valuation_date,
    format('the input has only {:,} of the {:,} {} that the dataset holds', count_if(is_kept)::bigint, count(*), item_name)
        as finding
from items
having count_if(is_kept) < count(*) / 2;
