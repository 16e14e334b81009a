-- One row per reserve job whose newest run read its dataset in one of the versions $loads. The newest comes first.
select run.run_id
from latest.run as run
join meta.run_input as input using (run_id)
join meta.load as load using (load_id)
where run.study = 'reserve' and load.dataset = run.dataset and load.load_id in $loads
order by run.run_id desc
