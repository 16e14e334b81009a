-- One row per segment and origin of run_cell: the exposure that the run divides by, and the latest amounts.
-- Premium is deflated first, where the run names an index for it.
-- If any origin's exposure is not positive, the whole triangle goes without.
with latest as (
    select
        segment,
        origin,
        measure,
        arg_max(cumulative, age_months) as amount,
        max(age_months) as age_months
    from {cells}
    where run_id = $run_id and load_id = $load_id and measure in $other_losses and cumulative is not null
    group by segment, origin, measure
),

origins as (
    select
        segment,
        origin,
        origin_start,
        premium,
        exposure as loaded_exposure,
        max(age_months) filter (cumulative is not null) as latest_age,
        arg_max(cumulative, age_months) as latest_amount
    from run_cell
    group by segment, origin, origin_start, premium, exposure
),

priced as (
    select
        origins.*,
        least(load.period_months, coalesce(latest_age, load.period_months)) as months_begun,
        -- 1, or a call of prep.price_level. Planning that takes longer than a small run's fit, so it is left out if unused.
        {premium_level} as premium_level
    from origins, result.triangle_scope as scope
    join meta.load using (load_id)
    where scope.run_id = $run_id
),

volumes as (
    select
        *,
        premium * arg_max(premium_level, origin_start) over triangle / premium_level as deflated_premium,
        case
            when $exposure_source != 'auto' then $exposure_source
            when count(loaded_exposure) over triangle > 0 then 'exposure'
            when count(premium) over triangle > 0 then 'premium'
            else 'none'
        end as exposure_source
    from priced
    window triangle as (partition by segment)
),

repaired as (
    select
        *,
        lag(volume) over origins as before,
        lead(volume) over origins as after,
        case when before > 0 and after > 0 and volume < before / 3 and volume < after / 3
            then sqrt(before * after)
        end as suggested_exposure,
        case when $repair_exposure then coalesce(suggested_exposure, volume) else volume end as candidate
    from (
        select *, case exposure_source when 'exposure' then loaded_exposure when 'premium' then deflated_premium end as volume
        from volumes
    )
    window origins as (partition by segment order by origin_start)
),

-- Measures are matched by age, so that unpaid and IBNR never mix two valuation dates.
others as (
    select
        segment,
        origin,
        max(amount) filter (measure = 'paid') as paid,
        max(amount) filter (measure = 'incurred') as incurred
    from latest
    join origins using (segment, origin)
    where latest.age_months = origins.latest_age
    group by segment, origin
)

select
    segment,
    origin,
    origin_start,
    premium,
    deflated_premium,
    exposure_source,
    volume,
    suggested_exposure,
    case when bool_and(coalesce(candidate > 0, false)) over (partition by segment) then candidate end as exposure,
    if($measure = 'paid', latest_amount, others.paid) as latest_paid,
    if($measure = 'incurred', latest_amount, others.incurred) as latest_incurred
from repaired
left join others using (segment, origin)
order by segment, origin_start
