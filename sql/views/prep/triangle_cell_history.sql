-- One row per triangle, measure, origin and age, in every version of every dataset.
-- An unknown amount is NULL, and so is an increment whose earlier age is unknown or absent.
-- In incremental data, an age with no row up to the valuation date had no payments.
-- Case and bulk reserves are balances on either basis: cumulative is the balance, incremental its change.
create view prep.triangle_cell_history as
-- The dataset's name is carried from the start, so that a filter on it spares the cells of all others.
with triangles as not materialized (
    select load.dataset, triangle.* from data.triangle join meta.load using (load_id)
),

measures as (
    select distinct triangle.dataset, load_id, cell.measure
    from data.triangle_cell as cell
    join (select distinct dataset, load_id from triangles where basis = 'incremental') as triangle using (load_id)
    where cell.measure not in ('case_reserve', 'bulk_reserve')
),

expected_cells as (
    select
        dataset,
        load_id,
        segment,
        measures.measure,
        origin.origin,
        triangle.age_step_months,
        unnest(generate_series(
            (triangle.last_age_months - 1) % triangle.age_step_months + 1,
            least(triangle.last_age_months, date_diff('month', origin.origin_start, triangle.valuation_date) + 1),
            triangle.age_step_months
        ))::integer as age_months
    from triangles as triangle
    join data.triangle_origin as origin using (load_id, segment)
    join measures using (dataset, load_id)
),

loaded as not materialized (
    select
        triangle.dataset,
        cell.*,
        triangle.age_step_months,
        triangle.basis = 'incremental' and cell.measure not in ('case_reserve', 'bulk_reserve') as is_increment
    from data.triangle_cell as cell
    join triangles as triangle using (load_id, segment)
),

increments as (
    select * exclude (is_increment), false as is_filled
    from loaded
    where is_increment
    union all by name
    select *, 0 as amount, true as is_filled
    from expected_cells
    anti join data.triangle_cell using (load_id, segment, measure, origin, age_months)
),

developed as (
    select
        * exclude (amount),
        -- NaN carries an unknown increment into every later sum.
        nullif(sum(coalesce(amount, 'nan')) over ages, 'nan') as cumulative,
        amount as incremental
    from increments
    window ages as (
        partition by load_id, segment, measure, origin, dataset order by age_months rows unbounded preceding
    )
    union all by name
    -- A join on age never pairs cells across a gap, and is several times faster than a window.
    select
        later.* exclude (amount, is_increment),
        false as is_filled,
        later.amount as cumulative,
        later.amount - case when later.age_months <= later.age_step_months then 0 else earlier.amount end as incremental
    from loaded as later
    left join data.triangle_cell as earlier
        on earlier.load_id = later.load_id
        and earlier.segment = later.segment
        and earlier.measure = later.measure
        and earlier.origin = later.origin
        and earlier.age_months = later.age_months - later.age_step_months
    where not later.is_increment
)

select
    developed.dataset,
    load.version,
    load_id,
    segment,
    developed.measure,
    origin,
    origin.origin_start,
    developed.age_months,
    developed.age_step_months,
    last_day(origin.origin_start + to_months(developed.age_months - 1)) as valuation_date,
    prep.period_label(valuation_date, developed.age_step_months, load.year_end_month) as calendar_period,
    developed.cumulative,
    developed.incremental,
    developed.is_filled,
    origin.premium,
    origin.exposure
from developed
join data.triangle_origin as origin using (load_id, segment, origin)
join meta.load using (load_id);
