-- code: lost_history
-- blocks: reload
-- A lost valuation is a lost diagonal, so even one counts. This month's file may well have last month's name.
select
    null::varchar as segment,
    valuation_date,
    format('the input lacks the valuation at {}, which the dataset holds', valuation_date) as finding
from data.loss_run_total
where load_id in ($load_id, $earlier_load_id)
group by valuation_date
having not bool_or(load_id = $load_id)
