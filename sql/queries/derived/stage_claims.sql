-- One row per segment and claim, with its totals at the valuation date.
create or replace temp table cut_claim as
select claim.*, segment_values, count(*) over (partition by claim_id) > 1 as is_shared
from {totals} as claim
join (from data.segment where load_id = $source) using (segment)
