-- One row per type of change in a version: how many claims, when, and their amounts just before.
select
    change_type,
    count(distinct (segment, claim_id)) as count,
    min(valuation_date) as first,
    max(valuation_date) as last,
    sum(paid) as paid,
    sum(case_reserve) as case_reserve
from data.loss_run_change
where load_id = $load_id
group by change_type
