-- Internal.
-- One row per claim of a loss run, as it was last listed by a valuation date. One that has dropped out is closed, or
-- without `keeps_dropped` left out. One that the run does not cover stands as it was.
create or replace macro prep.loss_run_claim(source, valuation, keeps_dropped) as table
with latest as (
    from data.loss_run
    where load_id = source and valuation_date <= valuation
    qualify valuation_date = max(valuation_date) over (partition by claim_id, if(is_in_several_segments, segment, ''))
),

claims as (
    select
        latest.*,
        latest.valuation_date < valuation and gap.segment is null as is_dropped
    from latest
    left join (from data.loss_run_gap where load_id = source and valuation_date = valuation) as gap
        on gap.segment = latest.segment and accident_date between first_accident_date and last_accident_date
)

select
    segment,
    claim_id,
    accident_date,
    report_date,
    paid,
    if(is_dropped, 0, case_reserve) as case_reserve,
    if(is_dropped, paid, incurred) as incurred,
    not is_dropped and not coalesce(is_closed, case_reserve <= 0) as is_open,
    kept_values
from claims
where keeps_dropped or not is_dropped;
