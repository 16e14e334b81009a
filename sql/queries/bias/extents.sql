-- One row per segment of a run: the first and last year and age at which its data has a reserve.
select
    member.segment,
    [min(year), max(year), min(year - origin::integer), max(year - origin::integer)] as extent
from prep.panel_cell_history as cell
join result.segment_member as member on member.loaded_segment = cell.segment
where run_id = $run_id and load_id = $load_id and booked_reserve is not null
group by member.segment
