-- code: gaps_in_the_data
-- advice: An unknown amount is not zero: the steps on either side of it cannot be used.
with origins as (
    select
        segment,
        origin,
        origin_start,
        date_diff('month', origin_start, origin_end) = 11 as is_year,
        lag(origin) over by_date as earlier_origin,
        lag(origin_end) over by_date as earlier_end
    from data.triangle_origin
    where load_id = $load_id
    window by_date as (partition by segment order by origin_start)
),

doubtful as (
    select segment, measure, origin
    from data.triangle_cell
    join data.triangle using (load_id, segment)
    where load_id = $load_id and (basis = 'cumulative' or amount is null)
    group by segment, measure, origin, basis, age_step_months
    having count(amount) < count(*)
        or (basis = 'cumulative' and max(age_months) - min(age_months) >= count(*) * age_step_months)
),

cells as (
    select
        *,
        lag(age_months) over (partition by segment, measure, origin order by age_months) as earlier_age
    from data.triangle_cell
    semi join doubtful using (segment, measure, origin)
    where load_id = $load_id
),

valuations as (
    select segment, list(distinct last_day(origin_start + to_months(age_months - 1))) as valuation_dates
    from cells
    join origins using (segment, origin)
    group by segment
)

select segment, origin_start as valuation_date, format('no origin between {} and {}', earlier_origin, origin) as finding
from origins
where origin_start > earlier_end + 1
union all
select
    segment,
    last_day(origin_start + to_months(age_months - 1)),
    case
        when amount is null then format('{} of {} is unknown at {} months', measure, origin, age_months)
        else format('{} of {} is missing between {} and {} months', measure, origin, earlier_age, age_months)
    end
from cells
join data.triangle using (load_id, segment)
join origins using (segment, origin)
join valuations using (segment)
-- In incremental data, an age with no row had no payments.
where amount is null or (
    basis = 'cumulative'
    and age_months - earlier_age > age_step_months
    -- An interim diagonal shortens the step, but a valuation between year ends that no origin has is no gap.
    and not (
        is_year
        and (age_months - 1) // 12 = earlier_age // 12
        and len(list_filter(valuation_dates, lambda valued:
            valued > last_day(origin_start + to_months(earlier_age - 1))
            and valued < last_day(origin_start + to_months(age_months - 1))
        )) = 0
    )
)
