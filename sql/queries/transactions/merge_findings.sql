-- One check's findings, from those of each partition.
-- A finding that ends in a count is about a whole segment, and the partitions' counts are added.
select
    segment,
    min(valuation_date) as valuation_date,
    words || coalesce(format(': {{:,}}', sum(count)::bigint), '') as finding
from (
    select
        segment,
        valuation_date,
        regexp_replace(finding, ': [0-9,]+$', '') as words,
        try_cast(replace(regexp_extract(finding, ': ([0-9,]+)$', 1), ',', '') as bigint) as count
    from {rows}
    where code = $code
)
group by segment, words
