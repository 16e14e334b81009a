-- code: valuation_in_the_future
-- advice: Check the ages, and that the data holds no forecasts.
select segment, valuation_date, format('the amounts run to {}', valuation_date) as finding
from data.triangle
join meta.load on load.load_id = triangle.load_id
left join meta.load as source on source.load_id = load.source_load_id
-- The period in progress may well be valued at its end.
where triangle.load_id = $load_id
    and coalesce(load.simulation, source.simulation) is null
    and valuation_date > load.loaded_at + to_months(age_step_months)
