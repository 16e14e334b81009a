-- One partition's claims, summed to the grain of data.transaction_sum.
select
    segment,
    date_trunc('month', accident_date)::date as accident_month,
    last_day(movement_date) as movement_month_end,
    last_day(known_date) as known_month_end,
    sum(paid) as paid,
    sum(incurred - paid) as case_change,
    sum(reported_count)::bigint as reported_count,
    sum(closed_count)::bigint as closed_count,
    sum(paid_count)::bigint as paid_count
from prep.claim_movement(0, date '9999-12-31', []::bigint[], null::decimal(18, 4))
group by all
