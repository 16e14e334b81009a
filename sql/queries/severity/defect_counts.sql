-- One row per combination of defects, among the claims that the filter keeps and among the rest.
-- checked_claim is a temporary view, whose `defects` has a 1 or a 0 for each check, or is empty if all pass.
select
    is_chosen,
    defects,
    count(*) as claim_count,
    coalesce(sum(amount), 0)::double as amount,
    min_by({'claim_number': claim_number, 'claim_id': claim_id}, claim_number, 3) as examples
from checked_claim
group by is_chosen, defects
