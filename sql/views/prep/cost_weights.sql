-- Every row of a table, view or CTE, with one more column: adjusted_weight, which has the same sum as the sampling weights.
-- Call it as prep.cost_weights('my_table', cost, weight := 1, weighting := 'exponential'). The other weightings are
-- sampling, proportional, blend, exponential-descending and exponential-averaged.
create or replace macro prep.cost_weights(source_table, cost_value, weight := 1, weighting := 'exponential') as table
-- Names begin with checked_, so as not to meet the caller's own.
with checked_claim as not materialized (
    select
        columns(lambda name: name != 'adjusted_weight'),
        case
            when isfinite(weight::double) and weight >= 0 then weight::double
            else error('A weight is blank, negative or infinite. Correct it or leave the row out.')
        end as checked_weight,
        case
            when isfinite(cost_value::double) and (cost_value > 0 or weight = 0) then cost_value::double
            else error('A cost is blank, zero, negative or infinite, and has no logarithm. Leave those rows out.')
        end as checked_cost
    from query_table(source_table)
),

checked_mean as (
    select
        case
            when weighting not in (
                'sampling', 'proportional', 'blend', 'exponential', 'exponential-descending', 'exponential-averaged'
            ) then error('The weighting must be sampling, proportional, blend, exponential, '
                || 'exponential-descending or exponential-averaged.')
            when sum(checked_weight) = 0 then error('Every weight is zero. At least one must be positive.')
            else fsum(checked_weight * checked_cost) / fsum(checked_weight)
        end as checked_mean_cost
    from checked_claim
),

-- The share of proportional weights in the blend. Among ties both sums are rounding, and any share serves.
checked_blend as (
    select
        -fsum(w * ln(ratio)) / nullif(fsum(w * (ratio - 1) * ln(ratio)), 0) as exact_share,
        least(greatest(coalesce(exact_share, 0), 0), 1) as blend_share
    from (
        select checked_weight as w, checked_cost / checked_mean_cost as ratio
        from checked_claim, checked_mean
        where checked_weight > 0 and weighting = 'blend'
    )
),

-- A form that was not asked for is filtered away before any of its work is done.
checked_scale as (
    select pooled_cost, avg(scale) as scale
    from (
        from prep.exponential_scale('checked_claim', checked_cost, checked_weight, 1)
        where weighting in ('exponential', 'exponential-averaged')
        union all
        from prep.exponential_scale('checked_claim', checked_cost, checked_weight, -1)
        where weighting in ('exponential-descending', 'exponential-averaged')
    )
    group by pooled_cost
)

select
    checked_claim.* exclude (checked_weight, checked_cost),
    checked_weight * case
        -- Reading the mean makes its checks run, whatever the weighting.
        when checked_mean_cost is null then null
        when weighting = 'sampling' or checked_weight = 0 then 1
        when weighting = 'proportional' then checked_cost / checked_mean_cost
        when weighting = 'blend' then 1 + checked_blend.blend_share * (checked_cost / checked_mean_cost - 1)
        else checked_scale.scale
    end as adjusted_weight
from checked_claim
cross join checked_mean
cross join checked_blend
left join checked_scale on checked_scale.pooled_cost = checked_cost;
