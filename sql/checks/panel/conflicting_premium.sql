-- code: conflicting_premium
-- advice: Give each origin one premium, the same in every year.
-- blocks: always
select
    segment,
    null::date as valuation_date,
    format(
        'origin {} has both {} and {}', origin, prep.amount_in_words(min(premium)), prep.amount_in_words(max(premium))
    ) as finding
from data.panel_cell
where load_id = $load_id
group by segment, origin
having min(premium) != max(premium)
