-- The median number of days from accident to transaction, for accidents on or after $first.
-- It goes by way of counts, since median() holds every value in memory and cannot spill.
select (min(days) filter (so_far >= total / 2) + min(days) filter (so_far > total / 2)) / 2
from (
    select
        transaction_date - accident_date as days,
        sum(count(*)) over (order by transaction_date - accident_date) as so_far,
        sum(count(*)) over () as total
    from {rows}
    where accident_date >= $first
    group by transaction_date - accident_date
)
