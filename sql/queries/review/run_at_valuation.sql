-- The newest run of a reserve job at a valuation date.
select run_id
from meta.run
join result.reserve_total using (run_id)
where job = $job and is_summed
group by run_id
having max(valuation_date) = $valuation
order by run_id desc
limit 1
