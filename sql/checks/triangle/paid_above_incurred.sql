-- topic: Paid above incurred
-- advice: That implies a negative reserve. Check that both are on one basis.
with amounts as (
    select
        segment,
        origin,
        age_months,
        any_value(valuation_date) as valuation_date,
        any_value(cumulative) filter (measure = 'paid') as paid,
        any_value(cumulative) filter (measure = 'incurred') as incurred
    from prep.triangle_cell_history
    where load_id = $load_id and measure in ('paid', 'incurred')
    group by segment, origin, age_months
)

select
    segment,
    valuation_date,
    format(
        '{} at {} months has paid {} and incurred {}',
        origin, age_months, prep.amount_in_words(paid), prep.amount_in_words(incurred)
    ) as finding
from amounts
where paid - incurred > 1e-9 * abs(paid)
