-- One row per segment, accident year and calendar quarter, with its paid: the cells in which a total must match its parts.
select
    segment,
    year(accident_date) as accident_year,
    date_trunc('quarter', transaction_date) as quarter,
    sum(paid)::double as amount
from {rows}
group by all
