-- One row per dataset: its current version.
create view meta.dataset as
select *
from meta.load
qualify version = max(version) over (partition by dataset);
