-- Internal.
-- One row per change in a claim's amounts or counts, up to a valuation date.
-- `cap` limits each claim's running paid and incurred. A claim is closed while its case reserve is zero.
-- `known_date` is when the ledger showed the change. A reduced dataset gives its monthly sums, with no cap or report date.
create or replace macro prep.claim_movement(source, valuation, places, cap) as table
select
    segment,
    accident_month as accident_date,
    movement_month_end as movement_date,
    known_month_end as known_date,
    paid,
    paid + case_change as incurred,
    reported_count,
    closed_count,
    paid_count
from data.transaction_sum
where load_id = source and known_month_end <= valuation

union all by name

select segment, split_values, accident_date, report_date, month_end as known_date, unnest(movement)
from (
    select
        *,
        unnest([
            {
                movement_date: month_end,
                paid: least(paid_to_date, cap) - least(paid_to_date - paid, cap),
                incurred: least(paid_to_date + case_reserve, cap)
                    - least(paid_to_date + case_reserve - paid - case_change, cap),
                reported_count: 0,
                closed_count: (case_reserve <= 0)::integer - (not is_first and case_reserve - case_change <= 0)::integer,
                paid_count: is_first_payment::integer
            },
            case when is_first then {
                movement_date: report_date, paid: 0, incurred: 0, reported_count: 1, closed_count: 0, paid_count: 0
            } end
        ]) as movement
    from prep.claim_month(source, valuation, places)
)
where movement is not null;
