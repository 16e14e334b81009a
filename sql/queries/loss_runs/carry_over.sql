-- Copy the earlier version's rows, except for a claim that the appended load has at the same valuation.
-- The check restated_runs refuses the load if those differ. $places puts the kept values in the new order.
insert into data.loss_run
select earlier.* replace (
    $load_id as load_id,
    if(len($places::bigint[]) > 0, list_select(coalesce(kept_values, []), $places::bigint[]), null) as kept_values
)
from data.loss_run as earlier
where load_id = $earlier and not exists (
    from data.loss_run as later
    where later.load_id = $load_id
        and later.claim_id = earlier.claim_id
        and later.valuation_date = earlier.valuation_date
        and (later.segment = earlier.segment or later.accident_date = earlier.accident_date)
)
