-- One row per valuation date of a load that is not a month end.
select valuation_date, prep.nearest_month_end(valuation_date) as month_end
from (select distinct valuation_date from data.loss_run where load_id = $load_id)
where valuation_date != month_end
order by valuation_date
