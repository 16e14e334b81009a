-- topic: Conflicting accident dates
-- advice: Give each claim one accident date, or name the column that tells such claims apart with --segment.
-- blocks: always
select
    segment,
    null::date as valuation_date,
    format('claim {} has both {} and {}', claim_id, min(accident_date), max(accident_date)) as finding
from data.transaction
where load_id = $load_id
group by segment, claim_id
having min(accident_date) != max(accident_date)
