-- Internal.
-- One row per segment, origin and valuation of a loss run, up to a valuation date, with the amounts and counts to date.
-- With `keeps_dropped`, a claim that a run leaves out stands as it was last listed; if it never returns it is closed,
-- with its paid as its incurred. Otherwise it counts for nothing. `cap` limits each claim's paid and incurred.
create or replace macro prep.loss_run_cell(
    source, valuation, places, cap, origin_basis, origin_months, year_end_month, keeps_dropped
) as table
with spells as (
    select
        segment,
        split_values,
        prep.period_first_month(
            case origin_basis when 'report' then coalesce(report_date, first_listing_date) else accident_date end,
            origin_months,
            year_end_month
        ) as origin_month,
        valuation_date as listing_date,
        next_listing_date,
        sum(least(paid, cap)) as paid,
        sum(least(incurred, cap)) as incurred,
        sum(if(cap is null, case_reserve, least(incurred, cap) - least(paid, cap))) as case_reserve,
        count(*) as reported_count,
        count(*) filter (is_closed) as closed_count,
        count(*) filter (has_payment) as paid_count
    from prep.loss_run_listing(source, valuation, places)
    group by all
),

standing as (
    select *, valuation_date > listing_date and next_listing_date is null as is_dropped
    from spells
    join (
        select distinct valuation_date from data.loss_run_total where load_id = source and valuation_date <= valuation
    ) on valuation_date >= listing_date and valuation_date < coalesce(next_listing_date, date '9999-12-31')
    where keeps_dropped or valuation_date = listing_date
)

select
    segment,
    split_values,
    origin_month,
    valuation_date,
    sum(paid) as paid,
    sum(if(is_dropped, paid, incurred)) as incurred,
    sum(if(is_dropped, 0, case_reserve)) as case_reserve,
    sum(reported_count) as reported_count,
    sum(if(is_dropped, reported_count, closed_count)) as closed_count,
    sum(paid_count) as paid_count
from standing
where origin_month <= prep.month_number(valuation_date)
group by segment, split_values, origin_month, valuation_date;
