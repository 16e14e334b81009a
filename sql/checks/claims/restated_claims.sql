-- topic: Restated history
-- advice: Earlier runs saw the earlier figures.
-- blocks: append
-- Findings are published, so they count claims and name none.
with contents as (
    select load_id, claim_id, segment, hash(segment, numbers, dates, texts) as content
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
