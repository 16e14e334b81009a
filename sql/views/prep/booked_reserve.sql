-- Internal.
-- One row per reserve run and segment with a reserve: incurred less paid, and what sets it apart from the model's figure.
-- A projection of paid with no tail stops at the last age, and the books do not. The origins at that age show
-- what share of incurred is still unpaid there.
create view prep.booked_reserve as
with ages as (
    select run_id, segment, origin, max(age_months) filter (cumulative is not null) as age_months
    from result.triangle_cell
    group by run_id, segment, origin
),

origins as (
    select
        run_id,
        segment,
        total.measure = 'paid' and total.tail_reserve = 0 as stops_at_last_age,
        amounts.latest_incurred,
        amounts.latest_incurred - amounts.latest_paid as booked,
        ages.age_months = max(ages.age_months) over (partition by run_id, segment) as is_oldest
    from result.reserve_total as total
    join result.triangle_origin as amounts using (run_id, segment)
    join ages using (run_id, segment, origin)
    where total.is_headline
),

shares as (
    select
        *,
        sum(booked) filter (is_oldest) over triangle
            / nullif(sum(latest_incurred) filter (is_oldest) over triangle, 0) as unpaid_share
    from origins
    window triangle as (partition by run_id, segment)
)

select
    run_id,
    segment,
    case when count(booked) = count(*) then sum(booked) end as booked_reserve,
    case
        when not bool_and(stops_at_last_age) then 0
        when count(booked) = count(*) then sum(greatest(least(booked, coalesce(unpaid_share, 0) * latest_incurred), 0))
    end as booked_for_tail
from shares
group by run_id, segment;
