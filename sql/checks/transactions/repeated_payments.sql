-- topic: Repeated payments
-- advice: All are counted. Check that no extract was included twice.
with repeats as (
    select segment, count(*) - count(distinct hash(claim_id, transaction_date, paid, case_change, kept_values)) as count
    from data.transaction
    where load_id = $load_id and paid != 0
    group by segment
)

select segment, null::date as valuation_date, format('payments that equal another row in every column: {:,}', count) as finding
from repeats
where count > 0
