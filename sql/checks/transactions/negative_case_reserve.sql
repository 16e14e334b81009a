-- code: negative_case_reserves
-- advice: Check that case_change holds changes, and that each claim's opening reserve is there.
with claims as (
    select segment, max(transaction_date) as last_date, sum(case_change) as case_reserve
    from data.transaction
    where load_id = $load_id and case_change is not null
    group by segment, claim_id
)

select
    segment,
    min(last_date) as valuation_date,
    format('claims whose case reserve ends below zero: {:,}', count(*)) as finding
from claims
where case_reserve < 0
group by segment
