-- One row per valuation and file of each loss run's current version: the totals to tie to that file.
create view prep.loss_run_total as
select dataset.dataset, total.*
from data.loss_run_total as total
join meta.dataset as dataset using (load_id);
