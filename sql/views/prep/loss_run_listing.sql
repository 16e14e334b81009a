-- Internal.
-- One row per claim and valuation at which a loss run lists it, up to a valuation date.
-- The claim's segment, dates and kept values at `places` are those of its latest listing by then, so that a correction
-- does not show as development. Where its status does not tell, a claim is closed while its case reserve is zero.
create or replace macro prep.loss_run_listing(source, valuation, places) as table
select
    last_value(segment) over claim as segment,
    last_value(case when len(places) > 0 then list_select(kept_values, places) end) over claim as split_values,
    last_value(accident_date) over claim as accident_date,
    last_value(report_date ignore nulls) over claim as report_date,
    first_value(valuation_date) over claim as first_listing_date,
    valuation_date,
    lead(valuation_date) over claim as next_listing_date,
    paid,
    case_reserve,
    incurred,
    coalesce(is_closed, case_reserve <= 0, false) as is_closed,
    min(if(paid > 0, valuation_date, null)) over claim <= valuation_date as has_payment
from data.loss_run
where load_id = source and valuation_date <= valuation
window claim as (
    partition by claim_id, if(is_in_several_segments, segment, '') order by valuation_date
    rows between unbounded preceding and unbounded following
);
