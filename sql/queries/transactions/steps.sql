-- One row: how an amount changes between the successive dates of each claim.
with days as (
    select segment, claim_id, transaction_date, sum({amount}) as amount, min({amount}) as least_amount
    from {rows}
    group by segment, claim_id, transaction_date
),

steps as (
    select
        transaction_date,
        amount,
        least_amount,
        lag(amount) over claim as earlier,
        row_number() over claim as row_in_claim,
        dense_rank() over (order by transaction_date desc) as dates_left
    from days
    window claim as (partition by segment, claim_id order by transaction_date)
)

select
    count(*) filter (row_in_claim = 1) as claims,
    coalesce(bool_and(transaction_date = last_day(transaction_date)), false) as is_at_month_ends,
    count(*) filter (amount > earlier and earlier != 0) as rises,
    count(*) filter (amount < earlier) as falls,
    count(*) filter (amount > 1.25 * earlier and earlier > 0) as jumps,
    count(*) filter (amount > 1.25 * earlier and earlier > 0 and row_in_claim > 2) as late_jumps,
    count(*) filter (least_amount < 0) as negatives,
    coalesce(count(*) / sum(dates_left) filter (row_in_claim = 1), 0) as fill
from steps
