-- One row per job and model: the sum over segments. The model 'headline' sums each segment's headline model.
create view latest.reserve_sum as
select run.job, run_id, run.dataset, total.model, basis.measure, basis.valuation_date, total.* exclude (run_id, model)
from result.reserve_sum as total
join latest.run as run using (run_id)
join (
    select run_id, any_value(measure) as measure, max(valuation_date) as valuation_date
    from result.reserve_total
    group by run_id
) as basis using (run_id);
