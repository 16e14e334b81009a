-- One row per run, segment and origin of the headline: paid + case_reserve + ibnr = ultimate.
-- Incurred is paid plus case reserves, so a bulk reserve in the data counts as IBNR. A run on counts has no rows.
create view result.reserve_summary as
with latest_ages as (
    select run_id, segment, origin, max(age_months) as age_months
    from result.triangle_cell
    where cumulative is not null
    group by run_id, segment, origin
),

bulk as (
    select run_id, member.segment, origin, age_months, sum(cell.amount) as bulk_reserve
    from result.triangle_scope
    join result.segment_member as member using (run_id)
    join data.triangle_cell as cell using (load_id)
    where cell.segment = member.loaded_segment and cell.measure = 'bulk_reserve'
    group by run_id, member.segment, origin, age_months
)

select
    run_id,
    segment,
    model,
    origin,
    estimate.origin_start,
    total.valuation_date,
    amounts.premium,
    case when estimate.measure = 'paid' then estimate.latest_amount else amounts.latest_paid end as paid,
    amounts.latest_incurred - coalesce(bulk.bulk_reserve, 0) as incurred,
    incurred - paid as case_reserve,
    estimate.ultimate - incurred as ibnr,
    estimate.ultimate - paid as unpaid,
    estimate.ultimate,
    estimate.loss_ratio
from result.reserve_total as total
join result.reserve_by_origin as estimate using (run_id, segment, model)
join result.triangle_origin as amounts using (run_id, segment, origin)
left join latest_ages using (run_id, segment, origin)
left join bulk using (run_id, segment, origin, age_months)
where total.is_headline and total.measure in ('paid', 'incurred');
