-- Internal.
-- One row per bias run, segment, line, origin and year: the panel as the run cut it at its date and summed it.
-- A sum is unknown unless every loaded segment that has the origin knows the cell, at one and the same date.
create view prep.summed_panel_cell as
with cells as (
    select
        run_id,
        load_id,
        member.segment,
        line.panel_line,
        cell.origin,
        cell.year,
        cell.valuation_date,
        cell.payment,
        cell.booked_reserve,
        cell.premium,
        cell.paid_to_date,
        cell.bulk_reserve,
        count(distinct loaded_segment) over (
            partition by run_id, load_id, member.segment, line.panel_line, cell.origin
        ) as member_count
    from result.bias_scope as scope
    join result.segment_member as member using (run_id)
    join result.bias_line as line using (run_id, loaded_segment)
    join prep.panel_cell_history as cell using (load_id)
    where cell.segment = loaded_segment and cell.valuation_date <= coalesce(scope.as_of, cell.valuation_date)
)

-- Summed in order, so that a run repeats to the last digit.
select
    run_id,
    load_id,
    segment,
    panel_line,
    origin,
    year,
    max(cells.valuation_date) as valuation_date,
    case when count(cells.payment) = member_count and min(cells.valuation_date) = max(cells.valuation_date)
        then sum(cells.payment order by cells.payment)
    end as payment,
    case when count(cells.booked_reserve) = member_count and min(cells.valuation_date) = max(cells.valuation_date)
        then sum(cells.booked_reserve order by cells.booked_reserve)
    end as booked_reserve,
    case when count(cells.premium) = member_count and min(cells.valuation_date) = max(cells.valuation_date)
        then sum(cells.premium order by cells.premium)
    end as premium,
    case when count(cells.paid_to_date) = member_count and min(cells.valuation_date) = max(cells.valuation_date)
        then sum(cells.paid_to_date order by cells.paid_to_date)
    end as paid_to_date,
    case when count(cells.bulk_reserve) = member_count and min(cells.valuation_date) = max(cells.valuation_date)
        then sum(cells.bulk_reserve order by cells.bulk_reserve)
    end as bulk_reserve
from cells
group by run_id, load_id, segment, panel_line, origin, year, member_count;
