-- Internal.
-- One row per claim and month in which it moved, up to a valuation date, with its running totals.
-- A claim is a claim_id within a segment and the values of the kept columns at `places`.
-- A claim with no report date counts as reported at its first transaction, and none is reported later than that.
create or replace macro prep.claim_month(source, valuation, places) as table
with months as (
    select
        segment,
        case when len(places) > 0 then list_select(kept_values, places) end as split_values,
        claim_id,
        last_day(transaction_date) as month_end,
        min(accident_date) as accident_date,
        least(min(report_date), min(transaction_date)) as known_date,
        sum(paid) as paid,
        coalesce(sum(case_change), 0) as case_change
    from data.transaction
    where load_id = source and transaction_date <= valuation
    group by all
)

select
    months.* exclude (known_date),
    min(known_date) over so_far as report_date,
    row_number() over so_far = 1 as is_first,
    sum(paid) over so_far as paid_to_date,
    sum(case_change) over so_far as case_reserve,
    paid > 0 and count(*) filter (paid > 0) over so_far = 1 as is_first_payment
from months
window so_far as (partition by segment, split_values, claim_id order by month_end rows unbounded preceding);
