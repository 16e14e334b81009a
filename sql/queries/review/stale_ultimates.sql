-- Origins that had not ended at the earlier valuation, and whose ultimate both runs set by hand to the same amount.
select segment, origin
from result.reserve_selection as earlier
join result.reserve_by_origin as estimate using (run_id, segment, origin)
join result.reserve_selection as later using (segment, origin, set_by_hand)
where earlier.run_id = $opening_run_id
    and later.run_id = $closing_run_id
    and set_by_hand = 'ultimate'
    and estimate.model = 'selection'
    and estimate.unexpired_reserve > 0
    and abs(later.ultimate - earlier.ultimate) <= 1e-9 * abs(earlier.ultimate)
order by all
