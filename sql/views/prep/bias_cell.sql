-- One row per bias run, segment, line, origin and year in the run's years and ages: what its estimators saw.
-- The year and the age before the first are here too, for their reserves. A ratio is NULL unless premium is usable.
-- Years are paired, and the run-off is followed, before the cut. The run-off stops at a missing year or payment.
create view prep.bias_cell as
with paired as (
    select
        *,
        year - origin::integer as age_years,
        coalesce(lag(year) over years = year - 1, false) as follows_on,
        case when follows_on then lag(booked_reserve) over years end as opening_reserve
    from prep.summed_panel_cell
    window years as (partition by run_id, load_id, segment, panel_line, origin order by year)
),

stretches as (
    select
        *,
        count(*) filter (not follows_on or payment is null) over years as stretch,
        coalesce(sum(payment) over years, 0) as paid
    from paired
    window years as (partition by run_id, load_id, segment, panel_line, origin order by year)
),

followed as (
    select
        stretches.*,
        scope.first_age_years,
        scope.last_age_years,
        case when premium > 0 and premium >= scope.min_premium then premium end as divisor,
        max(year) filter (booked_reserve is not null) over stretch - year as run_off_years,
        arg_max(booked_reserve, year) over stretch as still_booked,
        arg_max(paid, year) filter (booked_reserve is not null) over stretch - paid as paid_later,
        -- The years run from the first to the last that has a whole row, whatever its premium.
        case
            when payment + opening_reserve + booked_reserve is not null
                and age_years between scope.first_age_years and scope.last_age_years
                and year between coalesce(scope.first_payment_year, year) and coalesce(scope.last_payment_year, year)
                then year
        end as payment_year
    from stretches
    join result.bias_scope as scope using (run_id, load_id)
    window stretch as (partition by run_id, load_id, segment, panel_line, origin, stretch)
),

bounded as (
    select *, min(payment_year) over panel as first_year, max(payment_year) over panel as last_year
    from followed
    window panel as (partition by run_id, load_id, segment)
)

select
    run_id,
    load_id,
    segment,
    panel_line,
    origin,
    year,
    age_years,
    valuation_date,
    year >= first_year and age_years >= first_age_years as is_payment_row,
    premium,
    booked_reserve,
    payment / divisor as payment_ratio,
    opening_reserve / divisor as opening_ratio,
    booked_reserve / divisor as reserve_ratio,
    case when booked_reserve is not null then (paid_later + still_booked) / divisor end as run_off_ratio,
    case when booked_reserve is not null then still_booked / divisor end as still_booked_ratio,
    case when booked_reserve is not null then run_off_years end as run_off_years
from bounded
where year between first_year - 1 and last_year and age_years between first_age_years - 1 and last_age_years;
