-- One row per transaction of each dataset's current version, with its other columns by name: texts['state'].
create view prep.transaction as
select
    dataset.dataset,
    transaction.* exclude (kept_values),
    segment.segment_values,
    map(ledger.kept_columns, coalesce(transaction.kept_values, [])) as texts
from data.transaction
join meta.dataset as dataset using (load_id)
join data.ledger using (load_id)
join data.segment as segment using (load_id, segment);
