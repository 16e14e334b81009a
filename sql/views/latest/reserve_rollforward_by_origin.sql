-- One row per review job, segment and origin: opening + incurred - paid = closing, in unpaid claims.
create view latest.reserve_rollforward_by_origin as
select *, closing - opening + paid as incurred
from latest.segment join result.reserve_rollforward_by_origin using (run_id, segment);
