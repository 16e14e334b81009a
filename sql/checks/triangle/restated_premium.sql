-- code: restated_premium
-- advice: The new figure holds for the whole origin.
with volumes as (
    select load_id, segment, origin, volume, amount
    from data.triangle_origin
    unpivot include nulls (amount for volume in (premium, exposure))
)

select
    segment,
    null::date as valuation_date,
    format(
        'the {} of {} was {} and is now {}',
        volume, origin, prep.amount_in_words(earlier.amount), prep.amount_in_words(later.amount)
    ) as finding
from volumes as earlier
join volumes as later using (segment, origin, volume)
where earlier.load_id = $earlier_load_id
    and later.load_id = $load_id
    and earlier.amount is not null
    and later.amount is distinct from earlier.amount
