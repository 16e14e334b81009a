-- One row per derived segment and period: its premium and exposure.
-- A sum is unknown unless each loaded segment that has any of the period has all of it.
with by_member as (
    select
        member.label,
        prep.period_first_month(period_start, $months, $year_end) as first_month,
        case when count(premium) = $parts then sum(premium) end as premium,
        case when count(exposure) = $parts then sum(exposure) end as exposure
    from ({points}) join cut_member as member using (segment)
    group by member.label, segment, first_month
)
select
    label as segment,
    first_month,
    case when count(premium) = count(*) then sum(premium) * $scale end as premium,
    case when count(exposure) = count(*) then sum(exposure) end as exposure
from by_member
group by label, first_month
