-- code: restated_history
-- advice: Earlier runs saw the earlier figures.
-- blocks: append
-- Findings are published, so they count claims and name none.
with layouts as (
    select list((column_name, column_type, list_index) order by column_name) as layout
    from data.claim_column
    where load_id in ($load_id, $earlier_load_id)
    group by load_id
),

-- Where the columns differ, a claim's lists cannot be compared place by place.
contents as (
    select load_id, claim_id, segment, if((select count(distinct layout) from layouts) = 1, hash(segment, numbers, dates, texts), 0) as content
    from data.claim
    where load_id in ($load_id, $earlier_load_id)
)

select
    earlier.segment,
    null::date as valuation_date,
    format('{:,} of the claims already loaded now have other values or are absent', count(*)) as finding
from contents as earlier
anti join (from contents where load_id = $load_id) as later using (claim_id, content)
where earlier.load_id = $earlier_load_id
group by earlier.segment
