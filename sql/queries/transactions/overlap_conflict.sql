-- The first transaction, on a day that both loads cover, that only one of them has.
select claim_id, transaction_date, paid, sum(if(load_id = $load_id, 1, -1)) as surplus
from data.transaction
join overlap using (segment)
where load_id in ($load_id, $earlier) and transaction_date between first_day and last_day
group by segment, claim_id, accident_date, report_date, transaction_date, paid, case_change, kept_values
having surplus != 0
order by transaction_date, claim_id, surplus desc
limit 1
