-- One row per claim and valuation of each loss run's current version, as loaded, with its other columns by name: texts['state'].
create view prep.loss_run as
select
    dataset.dataset,
    loss_run.* exclude (kept_values, is_in_several_segments),
    segment.segment_values,
    map(ledger.kept_columns, coalesce(loss_run.kept_values, [])) as texts
from data.loss_run
join meta.dataset as dataset using (load_id)
join data.ledger using (load_id)
join data.segment as segment using (load_id, segment);
