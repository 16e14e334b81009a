-- The rows of data.transaction_sum, from each partition's sums.
select
    segment,
    accident_month,
    movement_month_end,
    known_month_end,
    sum(columns('^(paid|case_change|reported_count|closed_count|paid_count)$'))
from {rows}
group by all
