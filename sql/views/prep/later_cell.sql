-- Internal.
-- One row per run, segment, origin and age of the run's measure after its as-of date: what a backtest scores against.
-- A sum is left out unless every loaded segment that has the origin knows the cell.
create view prep.later_cell as
with origins as (
    select run_id, load_id, member.segment, member.loaded_segment, origin.origin,
        count(*) over (partition by run_id, load_id, member.segment, origin.origin) as member_count
    from result.triangle_scope
    join result.segment_member as member using (run_id)
    join data.triangle_origin as origin using (load_id)
    where origin.segment = member.loaded_segment
)

select run_id, load_id, origins.segment, origin, cell.age_months, sum(cell.cumulative) as cumulative
from origins
join result.triangle_scope as scope using (run_id, load_id)
join prep.triangle_cell_history as cell using (load_id, measure, origin)
where cell.segment = origins.loaded_segment and cell.valuation_date > scope.as_of
group by run_id, load_id, origins.segment, origin, cell.age_months, origins.member_count
having count(cell.cumulative) = origins.member_count;
