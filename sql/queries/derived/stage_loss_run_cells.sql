-- One row per segment, origin and valuation in use, with each measure to date. An origin without claims is zero.
-- An unknown cell has no row: one whose accidents the run does not cover, or whose origin began before the month $first.
create or replace temp table cut_diagonal as
with gaps as (
    select distinct label as segment, valuation_date, first_accident_date, last_accident_date
    from data.loss_run_gap
    join cut_label using (segment)
    where load_id = $source
),

cells as (
    select
        origin.segment,
        origin.origin,
        origin.first_month as origin_month,
        valuation_date,
        prep.month_number(valuation_date) - origin.first_month + 1 as age_months,
        origin.first_month >= $first and not exists (
            from gaps
            where gaps.segment = origin.segment
                and gaps.valuation_date = valuations.valuation_date
                and gaps.first_accident_date <= origin.origin_end
                and (gaps.last_accident_date >= origin.origin_start or $is_by_report)
        ) as is_known
    from cut_origin as origin
    join (select unnest($valuations::date[]) as valuation_date) as valuations on valuation_date >= origin.origin_start
)

select
    segment,
    origin,
    valuation_date,
    age_months,
    coalesce(columns('^(paid|incurred|case_reserve|.*_count)$'), 0)::double
from cells
left join cut_cell using (segment, origin_month, valuation_date)
where is_known
