-- code: negative_case_reserves
-- advice: Check whether incurred is net of recoveries while paid is not.
select
    segment,
    valuation_date,
    format('claims whose case reserve is below zero at {}: {:,}', valuation_date, count(*)) as finding
from data.loss_run
where load_id = $load_id and case_reserve < 0
group by segment, valuation_date
