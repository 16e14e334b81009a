-- Internal.
-- One row per reserve run, segment and origin: the headline ultimate, in the form in which pruning keeps it.
create view result.run_ultimate as
select
    run.job,
    run_id as run_number,
    run.dataset,
    segment,
    total.measure,
    origin,
    total.valuation_date,
    estimate.ultimate,
    case when total.measure = 'incurred' then amounts.latest_paid else estimate.latest_amount end as paid
from meta.run as run
join result.reserve_total as total using (run_id)
join result.reserve_by_origin as estimate using (run_id, segment, model)
join result.triangle_origin as amounts using (run_id, segment, origin)
where total.is_headline;
