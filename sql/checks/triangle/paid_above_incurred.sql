-- code: paid_above_incurred
-- advice: That implies a negative reserve. Check that both are on one basis.
-- needs: data.triangle_cell where measure = 'incurred'
with amounts as (
    select load_id, segment, measure, origin, age_months, amount
    from data.triangle_cell
    semi join (from data.triangle where basis = 'cumulative') using (load_id, segment)
    where load_id = $load_id and measure in ('paid', 'incurred')
    union all
    select load_id, segment, measure, origin, age_months, sum(amount) over so_far
    from data.triangle_cell
    semi join (from data.triangle where basis = 'incremental') using (load_id, segment)
    semi join (from data.triangle_cell where load_id = $load_id and measure = 'incurred') using (segment)
    where load_id = $load_id and measure in ('paid', 'incurred')
    window so_far as (partition by segment, measure, origin order by age_months)
    qualify count(amount) over so_far = count(*) over so_far
)

select
    segment,
    last_day(origin_start + to_months(age_months - 1)) as valuation_date,
    format(
        '{} at {} months has paid {} and incurred {}',
        origin, age_months, prep.amount_in_words(paid.amount), prep.amount_in_words(incurred.amount)
    ) as finding
from (from amounts where measure = 'paid') as paid
join (from amounts where measure = 'incurred') as incurred using (load_id, segment, origin, age_months)
join data.triangle_origin using (load_id, segment, origin)
where paid.amount - incurred.amount > 1e-9 * abs(paid.amount)
