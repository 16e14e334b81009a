-- Copy the earlier version's transactions, except on the days that the appended load covers too.
insert into data.transaction
select transaction.* replace ($load_id as load_id)
from data.transaction
left join overlap using (segment)
where load_id = $earlier and not coalesce(transaction_date between first_day and last_day, false)
