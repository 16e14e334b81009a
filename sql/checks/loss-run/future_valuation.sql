-- code: valuation_in_the_future
-- advice: Check the date, and give the right one with --valuation-date.
select distinct null::varchar as segment, valuation_date, format('a loss run is valued at {}', valuation_date) as finding
from data.loss_run_total
join meta.load using (load_id)
where load_id = $load_id and valuation_date > last_day(loaded_at::date + 1)
