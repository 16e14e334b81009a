-- The names under which reports show a run's segments.
alter table result.segment add column value_names json;
