-- topic: Repeated payments
-- advice: All are counted. Check that no extract was included twice.
-- Sorting hashes is quicker and smaller than grouping rows, and leaves few for the exact test.
with suspects as (
    select row_hash
    from (select hash(claim_id, transaction_date, paid) as row_hash from data.transaction where load_id = $load_id and paid != 0)
    qualify row_hash = lag(row_hash) over (order by row_hash)
),

repeats as (
    select segment, count(*) - 1 as extra
    from data.transaction
    semi join suspects on row_hash = hash(claim_id, transaction_date, paid)
    where load_id = $load_id and paid != 0
    group by segment, claim_id, transaction_date, paid, case_change, kept_values
    having count(*) > 1
)

select
    segment,
    null::date as valuation_date,
    format('payments that equal another row in every column: {:,}', sum(extra)::bigint) as finding
from repeats
group by segment
