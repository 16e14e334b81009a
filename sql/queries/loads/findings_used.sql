-- One row per segment of a run and code of a check, for what the load found in the segments and dates that the run used.
with members as (
    select segment, loaded_segment, count(*) over (partition by segment) as summed
    from result.segment_member
    where run_id = $run_id
)
select
    member.segment,
    code,
    count(*) as count,
    count(distinct found.segment) as affected,
    any_value(member.summed) as summed,
    min_by(finding, finding_number, 3) as examples
from meta.load_finding as found
left join members as member on loaded_segment = found.segment
where load_id = $load_id
    and (found.segment is null or member.segment is not null)
    and coalesce(valuation_date <= $as_of::date, true)
group by member.segment, code
order by member.segment, code
