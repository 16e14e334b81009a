-- One row per claim of each dataset's current version, with its values by column name: numbers['paid'], texts['state'].
create view prep.claim as
with layout as (
    select
        load_id,
        list(column_name order by list_index) filter (column_type = 'number') as number_names,
        list(column_name order by list_index) filter (column_type = 'date') as date_names,
        list(column_name order by list_index) filter (column_type = 'text') as text_names
    from data.claim_column
    group by load_id
)
select
    dataset.dataset,
    load_id,
    claim.claim_number,
    claim.claim_id,
    claim.segment,
    map(coalesce(layout.number_names, []), claim.numbers) as numbers,
    map(coalesce(layout.date_names, []), claim.dates) as dates,
    map(coalesce(layout.text_names, []), claim.texts) as texts
from data.claim as claim
join meta.dataset as dataset using (load_id)
join layout using (load_id);
