-- Keep the adjusted cells with the run.
insert into result.triangle_cell by name
select
    run_id, segment, origin, age_months, age_step_months, valuation_date, calendar_period, cumulative, incremental,
    to_latest_money, log_amount
from prep.adjust_cells('run_cell')
order by segment, origin_start, age_months
