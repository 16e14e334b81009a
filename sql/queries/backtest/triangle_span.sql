-- One row: a dataset's latest valuation and origin end, its longest age step, and the months that it spans.
select
    max(valuation_date) as valuation_date,
    max(origin_end) as origin_end,
    max(age_step_months) as step,
    date_diff('month', min(origin_start), max(valuation_date)) + 1 as months
from data.triangle join data.triangle_origin using (load_id, segment)
where load_id = $load_id
