-- code: restated_history
-- advice: Earlier runs saw the earlier figures.
-- blocks: append
select
    segment,
    earlier.period_end as valuation_date,
    format(
        '{} of {} was {} and is now {}',
        series, earlier.period, prep.amount_in_words(earlier.value),
        if(later.period is null, 'absent', prep.amount_in_words(later.value))
    ) as finding
from data.series_point as earlier
left join (from data.series_point where load_id = $load_id) as later using (segment, series, period_start)
where earlier.load_id = $earlier_load_id and earlier.value is not null and later.value is distinct from earlier.value
