-- One row per triangle, measure, origin and age, in every version of every dataset.
-- An unknown amount is NULL, and so is an increment whose earlier age is unknown or absent.
-- In incremental data, an age with no row up to the valuation date had no payments.
-- Case and bulk reserves are balances on either basis: cumulative is the balance, incremental its change.
create view prep.triangle_cell_history as
with measures as (
    select distinct cell.load_id, cell.measure
    from data.triangle_cell as cell
    semi join data.triangle on triangle.load_id = cell.load_id and triangle.basis = 'incremental'
    where cell.measure not in ('case_reserve', 'bulk_reserve')
),

expected_cells as (
    select
        load_id,
        segment,
        measures.measure,
        origin.origin,
        unnest(generate_series(
            (triangle.last_age_months - 1) % triangle.age_step_months + 1,
            least(triangle.last_age_months, date_diff('month', origin.origin_start, triangle.valuation_date) + 1),
            triangle.age_step_months
        ))::integer as age_months
    from data.triangle
    join data.triangle_origin as origin using (load_id, segment)
    join measures using (load_id)
),

cells as (
    select load_id, segment, measure, origin, age_months, amount, false as is_filled
    from data.triangle_cell
    union all
    select load_id, segment, measure, origin, age_months, 0, true
    from expected_cells
    anti join data.triangle_cell using (load_id, segment, measure, origin, age_months)
),

developed as (
    select
        cells.*,
        triangle.age_step_months,
        triangle.basis = 'incremental' and measure not in ('case_reserve', 'bulk_reserve') as is_increment,
        case
            when age_months <= triangle.age_step_months then 0
            when lag(age_months) over ages = age_months - triangle.age_step_months then lag(amount) over ages
        end as earlier_amount,
        case when count(amount) over ages = row_number() over ages then sum(amount) over ages end as running_sum
    from cells
    join data.triangle using (load_id, segment)
    window ages as (partition by load_id, segment, measure, origin order by age_months rows unbounded preceding)
)

select
    load.dataset,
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
    case when is_increment then running_sum else amount end as cumulative,
    case when is_increment then amount else amount - earlier_amount end as incremental,
    developed.is_filled,
    origin.premium,
    origin.exposure
from developed
join data.triangle_origin as origin using (load_id, segment, origin)
join meta.load using (load_id);
