-- Internal.
-- One row per segment, origin and age in which claims moved, with the increments. Ages count back from the valuation date.
-- Without `by_claim` the transactions are summed as they are. That spares a sort, but gives no cap, count or report date.
create or replace macro prep.transaction_cell(
    source, valuation, places, by_claim, cap, origin_basis, origin_months, age_step_months, year_end_month
) as table
with movements as (
    from prep.claim_movement(source, valuation, places, cap) where by_claim
    union all by name
    select segment, accident_month as accident_date, movement_month_end as movement_date, paid, paid + case_change as incurred
    from data.transaction_sum
    where not by_claim and load_id = source and known_month_end <= valuation and movement_month_end = known_month_end
),

cells as (
    select
        segment,
        split_values,
        prep.period_first_month(
            case origin_basis when 'report' then report_date else accident_date end, origin_months, year_end_month
        ) as origin_month,
        (prep.month_number(valuation) - prep.month_number(movement_date)) // age_step_months as steps_back,
        sum(paid) as paid,
        sum(incurred) as incurred,
        sum(reported_count) as reported_count,
        sum(closed_count) as closed_count,
        sum(paid_count) as paid_count
    from movements
    group by all

    union all by name

    -- Apart from the movements, since a union below the sum makes it over twice as slow.
    select
        segment,
        case when len(places) > 0 then list_select(kept_values, places) end as split_values,
        prep.period_first_month(accident_date, origin_months, year_end_month) as origin_month,
        (prep.month_number(valuation) - prep.month_number(transaction_date)) // age_step_months as steps_back,
        sum(paid) as paid,
        sum(paid) + coalesce(sum(case_change), 0) as incurred
    from data.transaction
    where not by_claim and load_id = source and transaction_date <= valuation
    group by all
)

select
    * exclude (steps_back),
    prep.month_number(valuation) - steps_back * age_step_months - origin_month + 1 as age_months
from cells;
