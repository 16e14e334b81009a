-- The first claim that has two rows in one segment and valuation, with their files and kept values.
select
    claim_id,
    valuation_date,
    [min(file), max(file)] as files,
    [min(kept_values), max(kept_values)] as kept_values
from data.loss_run
where load_id = $load_id and is_in_several_segments
group by segment, claim_id, valuation_date
having count(*) > 1
order by valuation_date, claim_id
limit 1
