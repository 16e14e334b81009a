-- A ledger's rows, with the change of case reserve in place of its balance. A row without a balance changes nothing.
select
    * exclude (case_reserve, row_order),
    coalesce(case_reserve - coalesce(lag(case_reserve ignore nulls) over claim, 0), 0) as case_change
from ({rows})
window claim as (partition by segment, claim_id order by transaction_date, row_order)
