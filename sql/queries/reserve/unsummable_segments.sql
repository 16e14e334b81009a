-- The summed segments whose member triangles are valued at different ages.
select member.segment
from result.segment_member as member
join data.triangle on triangle.segment = member.loaded_segment and triangle.load_id = $load_id
where member.run_id = $run_id
group by member.segment
having count(distinct (age_step_months, last_age_months % age_step_months)) > 1
