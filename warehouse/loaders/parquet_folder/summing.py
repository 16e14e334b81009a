"""The second stage: a partition of the claims, each with all its transactions, checked and summed by the usual SQL."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from pathlib import Path

from ...sql_files import SQL, named_query
from ..checks import Check, checks_of
from .parsing import BUCKETS
from .scratch import WorkerScratch, rows_of

# Every partition reads a little of every file, so a large ledger has larger partitions and not only more.
LEAST_ROWS, MOST_ROWS, _PARTITIONS = 1_000_000, 20_000_000, 64
_MACROS = ("claim_month", "claim_movement")


@dataclass(frozen=True)
class ClaimPartition:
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
    """Those that compare no versions, and so can be made on a partition."""
    return [check for check in checks_of("transactions") if "$earlier_load_id" not in check.sql]


def plan_partitions(rows_by_segment: Mapping[str, int]) -> list[ClaimPartition]:
    """A segment stays whole if it can, since each partition of it gives a sum for nearly every month."""
    room = min(max(sum(rows_by_segment.values()) // _PARTITIONS, LEAST_ROWS), MOST_ROWS)
    partitions: list[ClaimPartition] = []
    left = 0
    for segment, rows in sorted(rows_by_segment.items()):
        if rows <= left:
            partitions[-1] = ClaimPartition(
                partitions[-1].number, partitions[-1].first_segment, segment, range(BUCKETS)
            )
            left -= rows
            continue
        count = min(ceil(rows / room), BUCKETS)
        for start, stop in pairwise(BUCKETS * step // count for step in range(count + 1)):
            partitions.append(ClaimPartition(len(partitions), segment, segment, range(start, stop)))
        left = room - rows
    return partitions


def sum_partition(workspace: WorkerScratch, parsed: Sequence[Path], partition: ClaimPartition) -> PartitionSums:
    with workspace.database() as db:
        for name in _MACROS:
            db.execute((SQL / "views" / "prep" / f"{name}.sql").read_text(encoding="utf-8"))
        row_count = db.value(
            f"insert into data.transaction by name select * exclude (bucket) from {rows_of(parsed)} "
            "where segment between $first and $last and bucket >= $start and bucket < $stop",
            first=partition.first_segment,
            last=partition.last_segment,
            start=partition.buckets.start,
            stop=partition.buckets.stop,
        )
        db.execute("create table finding (code varchar, segment varchar, valuation_date date, finding varchar)")
        for check in claim_checks():
            statement = f"insert into finding by name select $code as code, * from (\n{check.sql}\n)"
            db.execute(statement, code=check.code, load_id=0)
        findings = workspace.write(db, "from finding", f"findings-{partition.number}")
        return PartitionSums(
            row_count,
            workspace.write(db, named_query("transactions/partition_sums"), f"sums-{partition.number}"),
            findings,
        )
