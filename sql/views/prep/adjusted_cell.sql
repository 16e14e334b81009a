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
)

select * from prep.adjust_cells('priced_cell');
