-- The rows of a sheet that may be totals, and its last row, each with the count and sums of the other rows so far.
select
    file_row,
    is_suspect,
    [{amounts}]::double[] as amounts,
    count(*) filter (not is_suspect) over so_far as count,
    [{sums}]::double[] as sums
from (select *, coalesce({suspect}, false) as is_suspect from {rows})
window so_far as (order by file_row rows unbounded preceding)
qualify is_suspect or file_row = max(file_row) over ()
order by file_row
