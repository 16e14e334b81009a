-- A total that is kept beside its parts must never be added to them.
alter table data.segment add column total_of varchar[];
