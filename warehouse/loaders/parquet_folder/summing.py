"""The second round: a share of the claims, each with all its transactions, checked and summed by the usual SQL."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from pathlib import Path

from ...sql_files import SQL
from ..checks import Check, checks_of
from .parsing import BUCKETS
from .scratch import WorkerScratch, rows_of

# Every share reads a little of every file, so a large ledger has larger shares and not only more.
LEAST_ROWS, MOST_ROWS, _SHARES = 1_000_000, 20_000_000, 64
_MACROS = ("claim_month", "claim_movement")
_SUMS = """
    select
        segment,
        date_trunc('month', accident_date)::date as accident_month,
        last_day(movement_date) as movement_month_end,
        last_day(known_date) as known_month_end,
        sum(paid) as paid,
        sum(incurred - paid) as case_change,
        sum(reported_count)::bigint as reported_count,
        sum(closed_count)::bigint as closed_count,
        sum(paid_count)::bigint as paid_count
    from prep.claim_movement(0, date '9999-12-31', []::bigint[], null::decimal(18, 4))
    group by all
"""


@dataclass(frozen=True)
class Partition:
    """The claims of a run of segments, or of some buckets of one segment."""

    number: int
    first_segment: str
    last_segment: str
    buckets: range


@dataclass(frozen=True)
class PartitionSums:
    row_count: int
    sums: Path
    findings: Path


def claim_checks() -> list[Check]:
    """Those that compare no versions, and so can be made on a share."""
    return [check for check in checks_of("transactions") if "$earlier_load_id" not in check.sql]


def plan_partitions(rows_by_segment: Mapping[str, int]) -> list[Partition]:
    """A segment stays whole if it can, since each share of it gives a sum for nearly every month."""
    room = min(max(sum(rows_by_segment.values()) // _SHARES, LEAST_ROWS), MOST_ROWS)
    shares: list[Partition] = []
    left = 0
    for segment, rows in sorted(rows_by_segment.items()):
        if rows <= left:
            shares[-1] = Partition(shares[-1].number, shares[-1].first_segment, segment, range(BUCKETS))
            left -= rows
            continue
        count = min(ceil(rows / room), BUCKETS)
        for start, stop in pairwise(BUCKETS * step // count for step in range(count + 1)):
            shares.append(Partition(len(shares), segment, segment, range(start, stop)))
        left = room - rows
    return shares


def sum_partition(bench: WorkerScratch, parsed: Sequence[Path], share: Partition) -> PartitionSums:
    with bench.database() as db:
        for name in _MACROS:
            db.execute((SQL / "views" / "prep" / f"{name}.sql").read_text(encoding="utf-8"))
        row_count = db.value(
            f"insert into data.transaction by name select * exclude (bucket) from {rows_of(parsed)} "
            "where segment between $first and $last and bucket >= $start and bucket < $stop",
            first=share.first_segment,
            last=share.last_segment,
            start=share.buckets.start,
            stop=share.buckets.stop,
        )
        db.execute("create table finding (code varchar, segment varchar, valuation_date date, finding varchar)")
        for check in claim_checks():
            statement = f"insert into finding by name select $code as code, * from (\n{check.sql}\n)"
            db.execute(statement, code=check.code, load_id=0)
        findings = bench.write(db, "from finding", f"findings-{share.number}")
        return PartitionSums(row_count, bench.write(db, _SUMS, f"sums-{share.number}"), findings)
