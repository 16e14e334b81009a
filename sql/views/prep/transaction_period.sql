-- Internal.
-- One row per segment and calendar period in which claims moved: the payments, and the claims first paid.
create or replace macro prep.transaction_period(source, valuation, places, cap, months, year_end_month) as table
select
    segment,
    split_values,
    prep.period_first_month(movement_date, months, year_end_month) as first_month,
    sum(paid) as paid,
    sum(paid_count) as paid_count
from prep.claim_movement(source, valuation, places, cap)
group by all;
