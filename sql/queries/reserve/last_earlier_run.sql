-- The newest run of a job at its latest valuation before a date.
select run_id
from meta.run
join result.reserve_total using (run_id)
where job = $job and is_headline
group by run_id
having max(valuation_date) < $valuation
order by max(valuation_date) desc, run_id desc
limit 1
