-- One row per valuation of a version, in order.
select
    valuation_date,
    count(*) as claim_count,
    sum(paid) as paid,
    count(*) filter (is_closed and case_reserve > 0) as closed_with_reserve
from data.loss_run
where load_id = $load_id
group by valuation_date
order by valuation_date
