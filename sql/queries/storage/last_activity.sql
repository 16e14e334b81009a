-- When a load, a run, a job or a delivery last started, or NULL in an empty warehouse. Every storage format has these.
select max(moment)
from (
    select loaded_at as moment from meta.load
    union all select started_at from meta.run
    union all select started_at from meta.job_run
    union all select kept_at from meta.kept_run
    union all select attempted_at from meta.delivery
)
