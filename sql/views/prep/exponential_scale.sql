-- Internal.
-- One row per distinct cost of a table: what its sampling weights are multiplied by to give Corro's exponential weights.
-- direction is 1 for the ascending form and -1 for the descending. Costs must be positive; prep.cost_weights checks that.
create or replace macro prep.exponential_scale(source_table, cost_value, weight_value, direction) as table
with pooled as (
    select cost_value::double as z, sum(weight_value::double) as w
    from query_table(source_table)
    where weight_value > 0
    group by all
),

-- Only positive terms are ever added. Differences of running means would fail for costs one rounding step apart.
running as (
    select
        z,
        w,
        coalesce(sum(w) over earlier, 0) as weight_before,
        coalesce(sum(w * z) over earlier, 0) as amount_before,
        abs(z - lag(z) over (order by direction * z)) as gap
    from pooled
    window earlier as (order by direction * z rows between unbounded preceding and 1 preceding)
),

spreads as (
    select
        z,
        w,
        nullif(weight_before, 0) as weight_before,
        nullif(amount_before, 0) as amount_before,
        weight_before + w as weight_so_far,
        amount_before + w * z as amount_so_far,
        sum(weight_before * gap) over (order by direction * z rows unbounded preceding) as spread
    from running
),

-- Each cost moves the running mean some way towards itself. On the log scale: how far it moved, and what remains.
steps as (
    select
        z,
        w,
        case direction
            when 1 then prep.log1p(w / weight_so_far * spread / amount_before)
            else prep.log1p(w / weight_before * spread / amount_so_far)
        end as moved,
        case direction
            when 1 then prep.log1p(spread / amount_so_far)
            else prep.log1p(spread / weight_so_far / z)
        end as remaining
    from spreads
)

select
    z as pooled_cost,
    (select sum(w) from pooled) / w
    * coalesce(moved / (moved + remaining), 1)
    * exp(-coalesce(sum(prep.log1p(moved / remaining)) over later, 0)) as scale
from steps
window later as (order by direction * z desc rows between unbounded preceding and 1 preceding);
