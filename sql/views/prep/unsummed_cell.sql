-- Internal.
-- The cumulative amounts of prep.summed_cell, for a run on cumulative data that sums no segments: a fifth of the work.
create view prep.unsummed_cell as
select
    scope.run_id,
    scope.load_id,
    member.segment,
    member.loaded_segment,
    cell.measure,
    cell.origin,
    origin.origin_start,
    cell.age_months,
    triangle.age_step_months,
    last_day(origin.origin_start + to_months(cell.age_months - 1)) as valuation_date,
    cell.amount as cumulative,
    origin.premium,
    origin.exposure
from result.triangle_scope as scope
join result.segment_member as member on member.run_id = scope.run_id
join data.triangle as triangle on triangle.load_id = scope.load_id and triangle.segment = member.loaded_segment
join data.triangle_origin as origin on origin.load_id = scope.load_id and origin.segment = member.loaded_segment
join data.triangle_cell as cell
    on cell.load_id = scope.load_id and cell.segment = origin.segment and cell.origin = origin.origin
where scope.as_of is null or last_day(origin.origin_start + to_months(cell.age_months - 1)) <= scope.as_of;
