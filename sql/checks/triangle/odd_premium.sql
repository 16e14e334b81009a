-- code: odd_premium
-- advice: Check its units and its origin.
-- needs: data.triangle_origin where premium is not null
with losses as (
    select segment, origin, max(amount) as largest_loss
    from data.triangle_cell
    where load_id = $load_id and measure in ('paid', 'incurred')
    group by segment, origin
),

origins as (
    select
        segment,
        origin,
        origin_end,
        premium,
        largest_loss,
        lag(premium) over by_date as earlier,
        lead(premium) over by_date as later,
        count(premium) over (partition by segment) > 0 as has_premium
    from data.triangle_origin
    left join losses using (segment, origin)
    where load_id = $load_id
    window by_date as (partition by segment order by origin_start)
),

judged as (
    select
        *,
        case
            when premium is null and has_premium then 'though other origins have one'
            when premium < 0 then 'which is negative'
            when premium = 0 and largest_loss > 0 then 'though it has losses'
            when premium > 0 and largest_loss > 10 * premium then 'under a tenth of its losses'
            when earlier > 0 and later > 0 and premium > 3 * greatest(earlier, later)
                then 'over three times both neighbours'''
            when earlier > 0 and later > 0 and premium < least(earlier, later) / 3
                then 'under a third of both neighbours'''
        end as reason
    from origins
)

select
    segment,
    origin_end as valuation_date,
    format('the premium of {} is {}, {}', origin, prep.amount_in_words(premium), reason) as finding
from judged
where reason is not null
