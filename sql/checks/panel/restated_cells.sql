-- code: restated_history
-- advice: Earlier runs saw the earlier figures.
-- blocks: append
with amounts as (
    select load_id, segment, origin, year, field, amount
    from data.panel_cell
    unpivot include nulls (amount for field in (payment, booked_reserve as 'reserve', premium))
)

select
    segment,
    last_day(make_date(year, load.year_end_month, 1)) as valuation_date,
    format(
        'the {} of origin {} in {} was {} and is now {}',
        field, origin, year, prep.amount_in_words(earlier.amount),
        if(later.origin is null, 'absent', prep.amount_in_words(later.amount))
    ) as finding
from amounts as earlier
left join (from amounts where load_id = $load_id) as later using (segment, origin, year, field)
join meta.load on load.load_id = earlier.load_id
where earlier.load_id = $earlier_load_id and earlier.amount is not null and later.amount is distinct from earlier.amount
