-- One row per claim and valuation at which it dropped out, reopened, or changed its accident date or segment, in each
-- loss run's current version.
create view prep.loss_run_change as
select dataset.dataset, change.*
from data.loss_run_change as change
join meta.dataset as dataset using (load_id);
