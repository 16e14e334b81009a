-- One row per run, segment, origin and age of the run's measure: what its estimators saw.
-- Amounts are differenced, then deflated, then divided by exposure, then logged.
-- A cell that is not positive keeps its row and has no logarithm.
create view prep.adjusted_cell as
with priced_cell as not materialized (
    select
        cell.*,
        case when scope.price_index is null then 1 else prep.price_level(
            scope.price_index_load_id,
            scope.price_index,
            cell.valuation_date,
            cell.age_step_months,
            scope.as_of
        ) end as price_level
    from prep.summed_cell as cell
    join result.triangle_scope as scope using (run_id, load_id, measure)
),

origins as (
    select
        run_id,
        segment,
        origin,
        exposure / arg_min(exposure, origin_start) over triangle as relative_exposure,
        date_diff('month', min(origin_start) over triangle, origin_start) as months_from_first
    from result.triangle_origin
    window triangle as (partition by run_id, segment)
)

select
    cell.* exclude (to_latest_money, deflated, log_amount),
    months_from_first // age_step_months as origin_index,
    (age_months - 1) // age_step_months as development_index,
    origin_index + development_index as calendar_index,
    to_latest_money,
    deflated,
    incremental / coalesce(relative_exposure, 1) as exposure_adjusted,
    log_amount
from prep.adjust_cells('priced_cell') as cell
join origins using (run_id, segment, origin);
