-- One row per run, segment, measure, origin and age that has a known successor.
create view result.reserve_link_ratio as
select
    earlier.run_id,
    earlier.segment,
    earlier.origin,
    earlier.age_months,
    later.age_months as next_age_months,
    later.calendar_period,
    earlier.cumulative as earlier_amount,
    later.cumulative as later_amount,
    -- Growth from nothing has no ratio; the row stays because a volume-weighted average counts it.
    later.cumulative / nullif(earlier.cumulative, 0) as link_ratio,
    exclusion.left_out,
    earlier.measure
from result.development_cell as earlier
left join result.reserve_exclusion as exclusion using (run_id, segment, measure, origin, age_months)
-- Joined on age, because lead() would pair cells across a gap.
join result.development_cell as later
    on later.run_id = earlier.run_id
    and later.segment = earlier.segment
    and later.measure = earlier.measure
    and later.origin = earlier.origin
    and later.age_months = earlier.age_months + earlier.development_step_months
where earlier.is_development_age and earlier.cumulative is not null and later.cumulative is not null;
