-- Internal.
-- The steps of prep.adjusted_cell, on a table of summed cells that each have a price_level.
create or replace macro prep.adjust_cells(source) as table
with priced as (
    select
        cell.* exclude (premium, exposure),
        prep.period_label(cell.valuation_date, cell.age_step_months, load.year_end_month) as calendar_period
    from query_table(source) as cell
    join result.triangle_scope using (run_id, load_id, measure)
    join meta.load using (load_id)
),

-- Groups and joins, as a window would sort all the cells.
latest_prices as (
    select run_id, segment, arg_max(price_level, valuation_date) as latest_price_level
    from priced
    where cumulative is not null
    group by run_id, segment
),

-- The run's stored copy of the adjusted origins spares a second pass over all cells.
origins as (
    select
        run_id,
        segment,
        origin,
        exposure,
        exposure / arg_min(exposure, origin_start) over triangle as relative_exposure,
        date_diff('month', min(origin_start) over triangle, origin_start) as months_from_first
    from result.triangle_origin
    window triangle as (partition by run_id, segment)
)

select
    priced.* exclude (price_level),
    origin.months_from_first // age_step_months as origin_index,
    (age_months - 1) // age_step_months as development_index,
    origin_index + development_index as calendar_index,
    latest_price_level / price_level as to_latest_money,
    incremental * to_latest_money as deflated,
    incremental / coalesce(origin.relative_exposure, 1) as exposure_adjusted,
    case when deflated > 0 then ln(deflated / coalesce(origin.exposure, 1)) end as log_amount
from priced
join origins as origin using (run_id, segment, origin)
left join latest_prices using (run_id, segment);
