-- One row per valuation: the claims first listed at it, and how many of those that dropped out have the accident date of
-- one that is new, as they would if they had been renumbered.
with claims as (
    select
        arg_max(accident_date, valuation_date) as accident_date,
        min(valuation_date) as first_date,
        max(valuation_date) as last_date
    from data.loss_run
    where load_id = $load_id
    group by claim_id, if(is_in_several_segments, segment, '')
),

valuations as (
    select valuation_date, lag(valuation_date) over (order by valuation_date) as last_date
    from (select distinct valuation_date from data.loss_run_total where load_id = $load_id)
),

added as (
    select first_date as valuation_date, accident_date, count(*) as count from claims group by all
),

dropped as (
    select valuation_date, accident_date, count(*) as count from claims join valuations using (last_date) group by all
)

select
    valuation_date,
    coalesce(sum(added.count), 0) as new,
    coalesce(sum(least(added.count, coalesce(dropped.count, 0))), 0) as renumbered
from valuations
left join added using (valuation_date)
left join dropped using (valuation_date, accident_date)
group by valuation_date
