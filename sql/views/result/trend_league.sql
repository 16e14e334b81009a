-- One row per run, segment and backtested model: its mean errors.
-- Only origins that every model could forecast from count, and of those only the ones scored over the longest horizon.
create view result.trend_league as
with scored as (
    select
        *,
        count(*) over (partition by run_id, segment, origin) as models_at_origin,
        count(distinct model) over (partition by run_id, segment) as models
    from result.trend_backtest
    where tpce is not null
),

shared as (
    select *
    from scored
    where models_at_origin = models
    qualify horizon = max(horizon) over (partition by run_id, segment)
)

select
    run_id,
    segment,
    model,
    horizon,
    count(*) as origin_count,
    arg_min(origin, origin_start) as first_origin,
    arg_max(origin, origin_start) as last_origin,
    avg(abs(tpce)) as mean_abs_tpce,
    avg(tpce) as mean_tpce,
    avg(mape) as mape,
    avg(rmspe) as rmspe,
    avg(coverage_90) as coverage_90,
    100 * avg(is_covered::integer) as final_coverage_90
from shared
group by run_id, segment, model, horizon;
