-- code: restated_history
-- advice: Earlier runs saw the earlier figures.
-- blocks: append
-- Findings are published, so they count claims and name none.
with listings as not materialized (
    select load_id, segment, valuation_date, hash(segment, claim_id, valuation_date, accident_date, paid, case_reserve) as content
    from data.loss_run
)

select
    segment,
    valuation_date,
    format('{:,} of the claims already loaded at {} now have other values or are absent', count(*), valuation_date) as finding
from listings as earlier
anti join (select content from listings where load_id = $load_id) using (content)
where load_id = $earlier_load_id
group by segment, valuation_date
