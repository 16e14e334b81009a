-- One row per segment of a bias run, largest reserve first. Betas are medians, since the latest years can be wild.
with years as (
    select
        segment,
        arg_max(booked_reserve, year) as booked_reserve,
        count(*) filter (verdict = 'overstated') as years_too_high,
        count(*) filter (verdict = 'understated') as years_too_low
    from result.bias_year where run_id = $run_id group by segment
),
betas as (
    select
        segment,
        median(beta) filter (model = 'ols') as ols,
        median(beta) filter (model = 'instrumented') as instrumented,
        median(beta) filter (model = 'hindsight') as hindsight
    from result.bias_beta where run_id = $run_id group by segment
),
latest as (
    select
        segment,
        -- At all ages, whereas bias_year has only those that were fitted.
        booked_reserve as latest_booked,
        reserve as latest_modelled,
        shortfall_probability,
        verdict as latest_verdict
    from result.bias_adequacy where run_id = $run_id
)
select *
from result.bias_panel
left join years using (segment)
left join betas using (segment)
left join latest using (segment)
where run_id = $run_id
order by coalesce(latest_booked, booked_reserve) desc nulls last, segment
