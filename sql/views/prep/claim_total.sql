-- Internal.
-- One row per segment and claim: its totals at a valuation date, and its other columns as they stood at its last transaction.
create or replace macro prep.claim_total(source, valuation) as table
select
    segment,
    claim_id,
    min(accident_date) as accident_date,
    least(min(report_date), min(transaction_date)) as report_date,
    max(transaction_date) as last_transaction_date,
    sum(paid) as paid,
    coalesce(sum(case_change), 0) as case_reserve,
    sum(paid) + coalesce(sum(case_change), 0) as incurred,
    coalesce(sum(case_change), 0) > 0 as is_open,
    arg_max(kept_values, (transaction_date, kept_values)) as kept_values
from data.transaction
where load_id = source and transaction_date <= valuation
group by segment, claim_id;
