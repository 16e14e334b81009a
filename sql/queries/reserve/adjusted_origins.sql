-- One row per segment and origin of run_cell: the exposure that the run divides by, and the latest amounts.
-- Premium is deflated first, where the run names an index for it.
-- If any origin's exposure is not positive, the whole triangle goes without.
with origins as (
    select
        run_id,
        load_id,
        cell.segment,
        cell.origin,
        cell.origin_start,
        cell.premium,
        cell.exposure as loaded_exposure,
        max(cell.age_months) filter (cell.measure = scope.measure and cell.cumulative is not null) as latest_age,
        -- Measures are matched by age, so that unpaid and IBNR never mix two valuation dates.
        arg_max(cell.cumulative, cell.age_months) filter (cell.measure = 'paid') as paid,
        max(cell.age_months) filter (cell.measure = 'paid' and cell.cumulative is not null) as paid_age,
        arg_max(cell.cumulative, cell.age_months) filter (cell.measure = 'incurred') as incurred,
        max(cell.age_months) filter (cell.measure = 'incurred' and cell.cumulative is not null) as incurred_age
    from run_cell as cell
    join result.triangle_scope as scope using (run_id, load_id)
    where cell.measure != 'bulk_reserve'
    group by run_id, load_id, cell.segment, cell.origin, cell.origin_start, cell.premium, cell.exposure
    having bool_or(cell.measure = scope.measure)
),

priced as (
    select
        origins.*,
        scope.repair_exposure,
        case
            when scope.exposure_source != 'auto' then scope.exposure_source
            when count(loaded_exposure) over triangle > 0 then 'exposure'
            when count(premium) over triangle > 0 then 'premium'
            else 'none'
        end as exposure_source,
        least(load.period_months, coalesce(latest_age, load.period_months)) as months_begun,
        -- 1, or a call of prep.price_level. Planning that takes longer than a small run's fit, so it is left out if unused.
        {premium_level} as premium_level
    from origins
    join result.triangle_scope as scope using (run_id, load_id)
    join meta.load using (load_id)
    window triangle as (partition by run_id, load_id, segment)
),

volumes as (
    select
        *,
        premium * arg_max(premium_level, origin_start) over (partition by run_id, load_id, segment)
            / premium_level as deflated_premium,
        case exposure_source
            when 'exposure' then loaded_exposure
            when 'premium' then deflated_premium
        end as volume
    from priced
),

repaired as (
    select
        *,
        lag(volume) over origins as before,
        lead(volume) over origins as after,
        case when before > 0 and after > 0 and volume < before / 3 and volume < after / 3
            then sqrt(before * after)
        end as suggested_exposure,
        case when repair_exposure then coalesce(suggested_exposure, volume) else volume end as candidate
    from volumes
    window origins as (partition by run_id, load_id, segment order by origin_start)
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
    case when bool_and(coalesce(candidate > 0, false)) over triangle then candidate end as exposure,
    exposure / nullif(arg_min(candidate, origin_start) over triangle, 0) as relative_exposure,
    case when paid_age = latest_age then paid end as latest_paid,
    case when incurred_age = latest_age then incurred end as latest_incurred
from repaired
window triangle as (partition by run_id, load_id, segment)
order by segment, origin_start
