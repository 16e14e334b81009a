-- One row: two models' CRPS on the triangles where both have a range. It is relative to premium where there is any.
select
    count(*) as count,
    count(*) filter (one.crps < other.crps) as wins,
    coalesce(
        sum(one.crps / one.premium) filter (one.premium > 0)
            / nullif(sum(other.crps / one.premium) filter (one.premium > 0), 0),
        sum(one.crps) / nullif(sum(other.crps), 0)
    ) as ratio
from result.backtest_outcome as one
join result.backtest_outcome as other using (run_id, segment, target)
where run_id = $run_id and target = $target and one.model = $one and other.model = $other
    and one.crps is not null and other.crps is not null
