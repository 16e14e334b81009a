-- One row per run, segment, measure and age: the usual averages of its link ratios, to select among.
-- Link ratios that were excluded by choice are in none of them. The latest are counted before those are taken out.
create view result.reserve_factor_average as
with ratios as (
    select
        *,
        row_number() over (partition by run_id, segment, measure, age_months order by origin desc) as recency
    from result.reserve_link_ratio
)

select
    run_id,
    segment,
    measure,
    age_months,
    next_age_months,
    sum(later_amount) / nullif(sum(earlier_amount), 0) as volume_all,
    sum(later_amount) filter (recency <= 5) / nullif(sum(earlier_amount) filter (recency <= 5), 0) as volume_latest_5,
    sum(later_amount) filter (recency <= 3) / nullif(sum(earlier_amount) filter (recency <= 3), 0) as volume_latest_3,
    avg(link_ratio) as simple_all,
    case
        when count(link_ratio) > 2 then (sum(link_ratio) - max(link_ratio) - min(link_ratio)) / (count(link_ratio) - 2)
    end as simple_excluding_high_low
from ratios
where left_out is distinct from 'excluded'
group by run_id, segment, measure, age_months, next_age_months;
