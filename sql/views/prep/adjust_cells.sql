-- Internal.
-- The deflation and logarithm of prep.adjusted_cell, on a table of summed cells that each have a price_level.
create or replace macro prep.adjust_cells(source) as table
-- A group and a join, as a window would sort all the cells.
with latest_prices as (
    select run_id, segment, arg_max(price_level, valuation_date) as latest_price_level
    from query_table(source)
    where cumulative is not null
    group by run_id, segment
)

select
    cell.* exclude (premium, exposure, price_level),
    prep.period_label(cell.valuation_date, cell.age_step_months, load.year_end_month) as calendar_period,
    latest_price_level / price_level as to_latest_money,
    incremental * to_latest_money as deflated,
    case when deflated > 0 then ln(deflated / coalesce(origin.exposure, 1)) end as log_amount
from query_table(source) as cell
join meta.load using (load_id)
-- The run's stored copy of the adjusted origins spares a second pass over all cells.
join result.triangle_origin as origin using (run_id, segment, origin)
left join latest_prices using (run_id, segment);
