-- The number of months, up to 24, that a ledger covers before that of $last, and how many of them have a transaction
-- in their last $days_left days.
with months as (
    select
        date_diff('month', transaction_date, $last) as months_back,
        min(last_day(transaction_date) - transaction_date) as days_left
    from (select distinct transaction_date from {rows})
    group by months_back
)

select [least(max(months_back), 24), count(*) filter (months_back between 1 and 24 and days_left < $days_left)]
from months
