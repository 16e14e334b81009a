-- One row per job, segment, model and year end: the reserve needed over the reserve booked, and both in money.
create view latest.bias_beta as
select segment.*, beta.* exclude (run_id, segment), year_end.valuation_date, year_end.booked_reserve
from latest.segment as segment
join result.bias_beta as beta using (run_id, segment)
join result.bias_year as year_end using (run_id, segment, year);
