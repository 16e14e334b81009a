-- One row per dataset version, segment, series and period: what was loaded, and the severity, frequency and pure premium
-- that follow from payments, claim counts and exposure. A loaded series of one of those names takes the place of the ratio.
create view prep.series_measure as
with ratio (series, numerator_field, denominator_field) as (
    values
        ('severity', 'paid', 'claim_count'),
        ('frequency', 'claim_count', 'exposure'),
        ('pure_premium', 'paid', 'exposure')
),

loaded as (
    select point.*, field.field
    from data.series_point as point
    left join data.series_field as field using (load_id, series)
)

select
    load_id,
    segment,
    series,
    period,
    period_start,
    period_end,
    case when field is null then 'average' else 'total' end as aggregation,
    value as numerator,
    null::double as denominator,
    value
from loaded

union all

select
    above.load_id,
    above.segment,
    ratio.series,
    above.period,
    above.period_start,
    above.period_end,
    'ratio' as aggregation,
    above.value as numerator,
    below.value as denominator,
    above.value / nullif(below.value, 0) as value
from ratio
join loaded as above on above.field = ratio.numerator_field
join loaded as below
    on below.field = ratio.denominator_field
    and below.load_id = above.load_id
    and below.segment = above.segment
    and below.period_start = above.period_start
where not exists (
    select 1
    from data.series_point as named
    where named.load_id = above.load_id and regexp_replace(lower(named.series), '[\s_-]+', '_', 'g') = ratio.series
);
