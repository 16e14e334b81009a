-- Copy an earlier run's headline ultimates, for the segments that this run has.
insert into result.reserve_prior by name
select
    $run_id as run_id,
    segment,
    origin.origin,
    total.valuation_date as prior_valuation_date,
    origin.ultimate as prior_ultimate,
    origin.unexpired_reserve as prior_unexpired,
    coalesce(selection.added_reserve, 0) as prior_added
from result.reserve_total as total
join result.reserve_by_origin as origin using (run_id, segment, model)
left join result.reserve_selection as selection using (run_id, segment, origin)
where run_id = $prior_run_id
    and total.is_headline
    and segment in (select segment from result.segment where run_id = $run_id)
