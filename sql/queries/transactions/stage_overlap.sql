-- One row per segment that both an appended load and the earlier version have: the days that both cover.
create or replace temp table overlap as
select
    segment,
    min(transaction_date) filter (load_id = $load_id) as first_day,
    least(
        max(transaction_date) filter (load_id = $load_id), max(transaction_date) filter (load_id = $earlier)
    ) as last_day
from data.transaction
where load_id in ($load_id, $earlier)
group by segment
having count(distinct load_id) = 2
