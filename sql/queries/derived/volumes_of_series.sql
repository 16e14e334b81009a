-- One row per segment and period of a series dataset: its premium and exposure.
select
    segment,
    period_start,
    any_value(value) filter (lower(series) in ('premium', 'earned_premium', 'earned premium')) as premium,
    any_value(value) filter (lower(series) in ('exposure', 'earned_exposure', 'earned exposure')) as exposure
from data.series_point
where load_id = $load_id
group by segment, period_start
