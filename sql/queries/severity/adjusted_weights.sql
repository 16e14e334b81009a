-- One row per staged claim of a segment, in claim order: its regression weight under $weighting.
with segment_claim as not materialized (
    select claim_number, cost, weight from study_claim where segment = $segment
)

select adjusted_weight
from prep.cost_weights('segment_claim', cost, weight := weight, weighting := $weighting)
order by claim_number
