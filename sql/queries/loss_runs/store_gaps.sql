-- Store the accidents that a run does not cover: a segment that it lacks, or years before the first that it lists.
-- A few missing claims are no gap: they were reported late, or dropped. Nor are claims that were closed when last listed.
insert into data.loss_run_gap by name
with listings as materialized (
    select
        segment,
        accident_date,
        valuation_date,
        report_date,
        next_listing_date is null as is_last,
        is_closed
    from prep.loss_run_listing($load_id, date '9999-12-31', []::bigint[])
),

valuations as (
    select valuation_date, sum(claim_count) as run_size from data.loss_run_total where load_id = $load_id group by all
),

coverage as (
    select segment, valuation_date, run_size, min(accident_date) as covered_from
    from (from (select distinct segment from listings), valuations)
    left join listings using (segment, valuation_date)
    group by all
),

claims as (
    select segment, accident_date, report_date, valuation_date, is_closed, count(*) as count
    from listings
    where is_last
    group by all
),

missing as (
    select
        coverage.*,
        claim.accident_date,
        claim.count,
        claim.is_closed and claim.valuation_date < coverage.valuation_date as is_settled
    from coverage
    join claims as claim
        on claim.segment = coverage.segment
        and claim.accident_date < coalesce(coverage.covered_from, coverage.valuation_date + 1)
    where coalesce(claim.report_date <= coverage.valuation_date, true)
)

select
    $load_id as load_id,
    segment,
    valuation_date,
    min(accident_date) filter (not is_settled) as first_accident_date,
    max(accident_date) filter (not is_settled) as last_accident_date
from missing
group by segment, valuation_date, run_size, covered_from
having bool_or(not is_settled) and (
    sum(count) >= 10
    or (sum(count) >= 2 and 3 * sum(count) >= run_size and coalesce(year(max(accident_date)) < year(covered_from), true))
)
