-- Whether any of one claim in $one_in is in several segments.
select exists (
    select 1 from {rows} where hash(claim_id) % $one_in::ubigint = 0::ubigint group by claim_id having min(segment) != max(segment)
)
