-- One row per dataset that a user loaded, simulated or derived: its current version, and the jobs whose newest runs read it.
with files as (
    select load_id, string_agg(file, ', ' order by file_number) as names from meta.load_file group by load_id
),
segments as (
    select load_id, count(*) as segment_count from data.segment group by load_id
),
readers as (
    select load.dataset, string_agg(distinct run.job, ', ' order by run.job) as jobs
    from latest.run as run
    join meta.run_input as input on input.run_id = run.run_id
    join meta.load as load on load.load_id = input.load_id
    group by load.dataset
)
select
    dataset.dataset,
    dataset.kind,
    dataset.version,
    coalesce(segments.segment_count, 0) as segments,
    dataset.currency,
    dataset.units,
    dataset.loaded_at,
    case
        when source.dataset is not null then 'derived from ' || source.dataset
        when dataset.simulation is not null then 'simulated'
        else files.names
    end as source,
    readers.jobs as read_by
from meta.dataset as dataset
left join meta.load as source on source.load_id = dataset.source_load_id
left join files on files.load_id = dataset.load_id
left join segments on segments.load_id = dataset.load_id
left join readers on readers.dataset = dataset.dataset
where not dataset.is_automatic
order by dataset.dataset
