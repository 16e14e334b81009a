-- code: paid_falls
-- advice: Recoveries do this; so do errors.
with steps as (
    select
        load_id,
        segment,
        origin,
        age_months,
        amount,
        lag(amount, 1, 0) over (partition by segment, origin order by age_months) as earlier
    from data.triangle_cell
    join data.triangle using (load_id, segment)
    where load_id = $load_id and measure = 'paid' and amount is not null and (basis = 'cumulative' or amount < 0)
)

select
    segment,
    last_day(origin_start + to_months(age_months - 1)) as valuation_date,
    format(
        'paid of {} falls by {} at {} months',
        origin, prep.amount_in_words(if(basis = 'cumulative', earlier, 0) - amount), age_months
    ) as finding
from steps
join data.triangle using (load_id, segment)
join data.triangle_origin using (load_id, segment, origin)
where if(basis = 'cumulative', earlier, 0) - amount > 1e-9 * abs(amount)
