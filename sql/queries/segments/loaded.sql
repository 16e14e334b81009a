-- One row per segment of a dataset version. A version summed to longer periods has the totals of its source.
select own.segment, own.segment_values, own.segment_name, coalesce(own.total_of, source.total_of) as total_of
from data.segment as own
join meta.load as load using (load_id)
left join data.segment as source on source.load_id = load.source_load_id and source.segment = own.segment
where own.load_id = $load_id
order by own.segment
