-- One row per segment whose series ends before the latest period of the run.
select segment, max(period) as last_period, max(max(period)) over () as latest_period
from result.trend_point
where run_id = $run_id and role = 'own' and series = $subject and value is not null
group by segment
qualify last_period < latest_period
order by segment
