-- Internal.
-- One row per segment, origin and age in which claims moved, with the increments. Ages count back from the valuation date.
create or replace macro prep.transaction_cell(
    source, valuation, places, by_claim, cap, origin_basis, origin_months, age_step_months, year_end_month
) as table
with dated as (
    select
        *,
        prep.period_first_month(
            case origin_basis when 'report' then report_date else accident_date end, origin_months, year_end_month
        ) as origin_month,
        (prep.month_number(valuation) - prep.month_number(movement_date)) // age_step_months as steps_back
    from prep.claim_movement(source, valuation, places, by_claim, cap)
)

select
    segment,
    split_values,
    origin_month,
    prep.month_number(valuation) - steps_back * age_step_months - origin_month + 1 as age_months,
    sum(paid) as paid,
    sum(incurred) as incurred,
    sum(reported_count) as reported_count,
    sum(closed_count) as closed_count,
    sum(paid_count) as paid_count
from dated
group by segment, split_values, origin_month, steps_back;
