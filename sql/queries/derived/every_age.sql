-- One row per segment, origin and age up to the valuation date.
select
    segment,
    first_month as origin_month,
    unnest(generate_series({last_month} - first_month + 1, 1, -{step})) as age_months
from cut_origin
