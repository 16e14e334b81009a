-- One JSON value: each dataset's fingerprint, each study's newest run and each named job's last start.
-- It takes no parameters, since binding any makes DuckDB import pandas.
select to_json({
    datasets: (select json_group_object(dataset, fingerprint) from meta.dataset),
    runs: (select json_group_object(job, run_id) from latest.run),
    last: (
        select json_group_array({
            job: job, job_run_id: job_run_id, status: status, started_at: started_at, error: error,
            reason: reason, run_id: run_id, inputs: inputs, outputs: outputs, log: log
        })
        from meta.job_run
        where job_run_id in (select max(job_run_id) from meta.job_run group by job)
    )
})
