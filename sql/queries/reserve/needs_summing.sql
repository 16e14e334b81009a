-- Whether a run adds up segments, or increments.
select
    (select count(*) > count(distinct segment) from result.segment_member where run_id = $run_id)
    or (select bool_or(basis = 'incremental') from data.triangle where load_id = $load_id)
