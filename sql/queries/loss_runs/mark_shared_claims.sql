-- Mark the claims that have several rows at some valuation. Each of their segments then has a history of its own.
update data.loss_run
set is_in_several_segments = true
where load_id = $load_id and claim_id in (
    select claim_id from data.loss_run where load_id = $load_id group by claim_id, valuation_date having count(*) > 1
)
