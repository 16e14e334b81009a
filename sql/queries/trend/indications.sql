-- One row per segment and model: its trend, its factor for the first experience period, and its backtest errors.
select
    indication.*,
    factor.factor, factor.from_date, factor.to_date, factor.past_years, factor.past_trend,
    league.* exclude (run_id, segment, model, horizon), league.horizon as scored_horizon
from result.trend_indication as indication
join (
    from result.trend_factor
    where run_id = $run_id
    qualify rowid = min(rowid) over (partition by segment, model)
) as factor using (run_id, segment, model)
left join result.trend_league as league using (run_id, segment, model)
where run_id = $run_id and segment = coalesce($segment, segment)
order by indication.rowid
