-- code: conflicting_accident_dates
-- advice: Give each claim one accident date, or name the column that tells such claims apart with --segment.
-- blocks: always
-- Grouping on a hash is quicker and smaller, and leaves few rows for the exact test.
with suspects as (
    select hash(segment, claim_id) as claim_hash
    from data.transaction
    where load_id = $load_id
    group by claim_hash
    having min(accident_date) != max(accident_date)
)

select
    segment,
    null::date as valuation_date,
    format('claim {} has both {} and {}', claim_id, min(accident_date), max(accident_date)) as finding
from data.transaction
semi join suspects on claim_hash = hash(segment, claim_id)
where load_id = $load_id
group by segment, claim_id
having min(accident_date) != max(accident_date)
