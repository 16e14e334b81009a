-- Internal.
-- One row per segment, origin and year, in every version of every panel and of every triangle that shows reserves.
-- The booked reserve is incurred less paid or, in a dataset without incurred, case plus any bulk reserves.
-- A triangle's origins are summed to years and read at each fiscal year end or, if its ages skip those, on the
-- anniversaries of its valuation date. An origin year enters once it has ended.
create view prep.panel_cell_history as
with origins as (
    select
        load_id,
        segment,
        origin.origin,
        year(origin.origin_start) + (month(origin.origin_start) > load.year_end_month)::integer as origin_year,
        count(*) over same_year as origin_count,
        case when count(origin.premium) over same_year = origin_count
            then sum(origin.premium) over same_year
        end as premium,
        load.year_end_month,
        case when (month(triangle.valuation_date) + 12 - load.year_end_month) % triangle.age_step_months = 0
            then load.year_end_month
            else month(triangle.valuation_date)
        end as valuation_month
    from data.triangle_origin as origin
    join data.triangle using (load_id, segment)
    join meta.load using (load_id)
    window same_year as (partition by load_id, segment, origin_year)
),

amounts as (
    select
        load_id,
        segment,
        origins.origin_year,
        year(cell.valuation_date) + (origins.valuation_month > origins.year_end_month)::integer as year,
        cell.valuation_date,
        origins.premium,
        cell.measure,
        case when count(cell.cumulative) = origins.origin_count then sum(cell.cumulative) end as amount
    from prep.triangle_cell_history as cell
    join origins using (load_id, segment, origin)
    where cell.measure in ('paid', 'incurred', 'case_reserve', 'bulk_reserve')
        and month(cell.valuation_date) = origins.valuation_month
        and cell.valuation_date >= make_date(origins.origin_year, origins.year_end_month, 1)
    group by
        load_id, segment, origins.origin_year, cell.valuation_date, origins.valuation_month, origins.year_end_month,
        origins.premium, origins.origin_count, cell.measure
),

year_ends as (
    select
        load_id,
        segment,
        origin_year,
        year,
        valuation_date,
        premium,
        max(amount) filter (measure = 'paid') as paid,
        max(amount) filter (measure = 'incurred') as incurred,
        max(amount) filter (measure = 'case_reserve') as case_reserve,
        max(amount) filter (measure = 'bulk_reserve') as bulk_reserve
    from amounts
    group by load_id, segment, origin_year, year, valuation_date, premium
),

derived as (
    select
        load_id,
        segment,
        origin_year::varchar as origin,
        year::integer as year,
        valuation_date,
        case
            when year = origin_year then paid
            when lag(year) over years = year - 1 then paid - lag(paid) over years
        end as payment,
        case
            when count(incurred) over dataset > 0 then incurred - paid
            when count(bulk_reserve) over dataset > 0 then case_reserve + bulk_reserve
            else case_reserve
        end as booked_reserve,
        premium,
        paid as paid_to_date,
        bulk_reserve
    from year_ends
    window
        years as (partition by load_id, segment, origin_year order by year),
        dataset as (partition by load_id)
    qualify count(paid) over dataset > 0 and count(coalesce(incurred, case_reserve)) over dataset > 0
)

select load_id, segment, origin, year, valuation_date, payment, booked_reserve, premium, paid_to_date, bulk_reserve
from derived
union all
select
    load_id,
    cell.segment,
    cell.origin,
    cell.year,
    last_day(make_date(cell.year, load.year_end_month, 1)),
    cell.payment,
    cell.booked_reserve,
    cell.premium,
    -- Known only if every year's payment is, from the origin on.
    case when count(cell.payment) over years = cell.year - cell.origin::integer + 1 then sum(cell.payment) over years end,
    null
from data.panel_cell as cell
join meta.load using (load_id)
window years as (partition by load_id, cell.segment, cell.origin order by cell.year);
