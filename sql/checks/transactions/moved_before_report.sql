-- code: transaction_before_report
-- advice: Such a claim counts as reported at its first transaction.
select
    segment,
    min(transaction_date) as valuation_date,
    format('transactions dated before their claim was reported: {:,}', count(*)) as finding
from data.transaction
where load_id = $load_id and report_date is not null and transaction_date < report_date
group by segment
