-- One row per segment, measure, longer origin and age.
-- A sum is unknown unless every shorter origin that had begun by then knows its amount.
create or replace temp table cut_cell as
select
    cell.segment,
    cell.measure,
    rolled.origin,
    prep.month_number(cell.valuation_date) - rolled.first_month + 1 as age_months,
    case
        when count(cell.cumulative) = len(list_filter(rolled.starts, lambda day: day <= cell.valuation_date))
        then sum(cell.cumulative)
    end as amount
from prep.triangle_cell_history as cell
join cut_member as member on member.segment = cell.segment and member.loaded_origin = cell.origin
join cut_origin as rolled on rolled.segment = member.segment and rolled.first_month = member.first_month
where cell.load_id = $source
    and cell.valuation_date <= $valuation
    and ($last_month - prep.month_number(cell.valuation_date)) % $step = 0
group by cell.segment, cell.measure, rolled.origin, rolled.first_month, rolled.starts, cell.valuation_date
