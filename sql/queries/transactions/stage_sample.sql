-- The rows of one claim in $one_in. Several checks read them, so they are picked out once.
create or replace temp table staged_sample as
select segment, claim_id, transaction_date, columns('^(paid|case_change)$')
from {rows}
where hash(claim_id) % $one_in::ubigint = 0::ubigint
