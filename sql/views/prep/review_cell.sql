-- Internal.
-- One row per review, segment and cell that the earlier run's headline forecast and that is now known.
-- A tail is spread over its ages by a rule of thumb, so its cells are no forecast of any one period.
create view prep.review_cell as
select
    review.run_id,
    earlier.segment,
    earlier.model,
    earlier.origin,
    earlier.age_months,
    earlier.valuation_date,
    earlier.forecast as expected_amount,
    earlier.std_error,
    later.incremental as actual_amount
from result.review as review
join result.reserve_total as total on total.run_id = review.opening_run_id and total.is_headline
join result.reserve_cell as earlier
    on earlier.run_id = total.run_id and earlier.segment = total.segment and earlier.model = total.model
join result.triangle_cell as later
    on later.run_id = review.closing_run_id
    and later.segment = earlier.segment
    and later.origin = earlier.origin
    and later.age_months = earlier.age_months
where later.incremental is not null and not earlier.is_tail and earlier.valuation_date > total.valuation_date;
