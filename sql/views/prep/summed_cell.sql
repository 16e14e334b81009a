-- Internal.
-- One row per run, segment, measure, origin and age: the triangles as a run cut and summed them.
-- A sum is unknown unless every loaded segment that has the origin knows the cell.
create view prep.summed_cell as
with origins as (
    select
        run_id,
        load_id,
        member.segment,
        origin.origin,
        count(*) as member_count,
        case when count(origin.premium) = count(*) then sum(origin.premium) end as premium,
        case when count(origin.exposure) = count(*) then sum(origin.exposure) end as exposure
    from result.triangle_scope
    join result.segment_member as member using (run_id)
    join data.triangle_origin as origin using (load_id)
    where origin.segment = member.loaded_segment
    group by run_id, load_id, member.segment, origin.origin
),

sums as (
    select
        run_id,
        load_id,
        member.segment,
        cell.measure,
        cell.origin,
        cell.origin_start,
        cell.age_months,
        cell.valuation_date,
        max(cell.age_step_months) as age_step_months,
        count(cell.cumulative) as known_cumulatives,
        count(cell.incremental) as known_increments,
        sum(cell.cumulative) as cumulative,
        -- Increments that cancel must come to zero, not to a rounding error with a logarithm.
        case
            when abs(sum(cell.incremental)) > 1e-12 * sum(abs(cell.incremental)) then sum(cell.incremental)
            else 0
        end as incremental,
        bool_and(cell.is_filled) as is_filled
    from result.triangle_scope as scope
    join result.segment_member as member using (run_id)
    join prep.triangle_cell_history as cell using (load_id)
    where cell.segment = member.loaded_segment
        and cell.valuation_date <= coalesce(scope.as_of, cell.valuation_date)
    group by
        run_id, load_id, member.segment, cell.measure, cell.origin, cell.origin_start, cell.age_months,
        cell.valuation_date
)

select
    run_id,
    load_id,
    segment,
    sums.measure,
    origin,
    sums.origin_start,
    sums.age_months,
    sums.age_step_months,
    sums.valuation_date,
    case when known_cumulatives = member_count then sums.cumulative end as cumulative,
    case when known_increments = member_count then sums.incremental end as incremental,
    sums.is_filled,
    origins.premium,
    origins.exposure
from sums
join origins using (run_id, load_id, segment, origin);
