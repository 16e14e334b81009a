-- code: repeated_payments
-- advice: All are counted. Check that no extract was included twice.
-- Sorting hashes is quicker and smaller than grouping rows, and leaves few for the exact test.
-- DuckDB sorts a key of six bytes quicker than one of eight.
with hashed as (
    select (row_hash >> 32)::uinteger as high, (row_hash & 65535)::usmallint as low
    from (select hash(claim_id, transaction_date, paid) as row_hash from data.transaction where load_id = $load_id and paid != 0)
),

suspects as (
    select high from hashed window sorted as (order by high, low) qualify rank() over sorted != row_number() over sorted
),

repeats as (
    select segment, count(*) - 1 as extra
    from data.transaction
    semi join suspects on high = (hash(claim_id, transaction_date, paid) >> 32)::uinteger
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
