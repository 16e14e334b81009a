-- Store the control totals of each file and valuation.
insert into data.loss_run_total by name
select
    load_id,
    valuation_date,
    file,
    count(*) as claim_count,
    sum(paid) as paid,
    sum(case_reserve) as case_reserve,
    sum(incurred) as incurred
from data.loss_run
where load_id = $load_id
group by load_id, valuation_date, file
