-- topic: Paid falls
-- advice: Recoveries do this; so do errors.
select
    segment,
    valuation_date,
    format(
        'paid of {} falls by {} to {} at {} months',
        origin, prep.amount_in_words(-incremental), prep.amount_in_words(cumulative), age_months
    ) as finding
from prep.triangle_cell_history
where load_id = $load_id and measure = 'paid' and incremental < -1e-9 * abs(cumulative)
