"""The claims that a study uses: checked and counted in SQL, then handed over as codes and numbers, with no text."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....estimators.findings import Floats, Integers
from ....estimators.severity.claims import Category, Features
from ....estimators.severity.design import MOST_COLUMNS
from ....warehouse.database import limit_memory, quote_text
from ....warehouse.datasets import Segment
from ....warehouse.errors import LossbookError
from ....warehouse.runs import Run
from ....warehouse.storage.session import Session
from .claim_audit import audit
from .claim_columns import ClaimColumns, Levels
from .claim_terms import WEIGHTLESS, ClaimQuery

_MEMORY_LIMIT = "1.8GB"


@contextmanager
def memory_shared(session: Session) -> Iterator[None]:
    """The estimators hold the claims too, so the database makes do with less, unless the user has set its limit."""
    limit = session.settings.memory_limit
    limit_memory(session.db, limit or _MEMORY_LIMIT)
    try:
        yield
    finally:
        limit_memory(session.db, limit)


@dataclass(frozen=True)
class SegmentClaims:
    """One segment's claims."""

    claim_numbers: Integers
    features: Features
    groups: dict[str, Category]
    values: dict[str, Floats]


class StagedClaims:
    """The usable claims, in the temporary table study_claim. Leaving the block drops it."""

    def __init__(self, run: Run, columns: ClaimColumns, reading: ClaimQuery, leave_out: Collection[str]) -> None:
        self._run, self._reading = run, reading
        audit(run, columns, reading, [*leave_out, WEIGHTLESS])
        usable = [reading.where, *(f"({fault.condition}) is not true" for fault in reading.faults)]
        source = f"{columns.source} where {' and '.join(usable)}"
        categories = [*reading.categories.items(), *reading.groups.items()]
        self.segments = self._segments(source)
        selected = [f"{_coded(reading.segment, [segment.label for segment in self.segments])} as segment"]
        for place, ((_, levels), names) in enumerate(zip(categories, self._levels(source, categories), strict=True)):
            selected.append(f"{_coded(levels.sql, names)} as category_{place}")
        selected += [f"({sql})::double as number_{place}" for place, sql in enumerate(reading.numbers.values())]
        selected += [f"({sql})::double as {name}" for name, sql in reading.values.items()]
        run.db.execute(
            f"create temp table study_claim as select claim_number, claim_id, {', '.join(selected)} from {source}"
        )

    def __enter__(self) -> "StagedClaims":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        # After an error, the run's transaction takes the table with it.
        if error is None:
            self._run.db.execute("drop table study_claim")

    def part(self, segment: Segment) -> SegmentClaims:
        reading = self._reading
        frame = self._run.db.frame(
            "select * exclude (claim_id, segment) from study_claim where segment = $segment",
            segment=segment.label,
        )
        coded = (Category.from_series(frame[name]) for name in frame if str(name).startswith("category_"))
        categories = {name: next(coded) for name in reading.categories}
        numbers = {name: frame[f"number_{place}"].to_numpy() for place, name in enumerate(reading.numbers)}
        return SegmentClaims(
            frame["claim_number"].to_numpy(),
            Features(len(frame), categories, numbers),
            groups={name: next(coded) for name in reading.groups},
            values={name: frame[name].to_numpy() for name in reading.values},
        )

    def adjusted_weights(self, segment: Segment, claim_numbers: Integers, weighting: str) -> Floats:
        """From the macro that an analyst would call."""
        frame = self._run.db.frame(
            """
            with part as not materialized (select claim_number, cost, weight from study_claim where segment = $segment)
            select adjusted_weight
            from prep.cost_weights('part', cost, weight := weight, weighting := $weighting)
            order by claim_number
            """,
            segment=segment.label,
            weighting=weighting,
        )
        weights = np.empty(len(claim_numbers))
        weights[np.argsort(claim_numbers, kind="stable")] = frame["adjusted_weight"].to_numpy()
        return weights

    def store(self, table: str, segment: Segment, model: str, claim_numbers: Integers, **columns: np.ndarray) -> None:
        """Add one row a claim to result.TABLE. The ids join here, having never left the database."""
        db, names = self._run.db, ", ".join(columns)
        own = ", ".join(f"study_row.{name}" for name in columns)
        db.execute(
            f"create temp table study_row as select 0::bigint as claim_number, {names} from result.{table} limit 0"
        )
        db.append("study_row", pd.DataFrame({"claim_number": claim_numbers, **columns}, copy=False))
        db.execute(
            f"insert into result.{table} by name "
            f"select $run_id as run_id, $segment as segment, $model as model, claim_id, {own} "
            "from study_claim join study_row using (claim_number)",
            run_id=self._run.run_id,
            segment=segment.label,
            model=model,
        )
        db.execute("drop table study_row")

    def _segments(self, source: str) -> list[Segment]:
        by = self._reading.by
        if not by:
            return [Segment({})]
        rows = self._run.db.rows(
            f"select distinct [{', '.join(each.sql for each in by.values())}] as parts from {source}"
        )
        segments = [Segment(dict(zip(by, row["parts"], strict=True))) for row in rows]
        if len({segment.label for segment in segments}) < len(segments):
            raise LossbookError("Two segments would have one name. Take the ' / ' out of the values of --by.")
        return sorted(segments, key=lambda segment: _natural(segment.label))

    def _levels(self, source: str, categories: Sequence[tuple[str, Levels]]) -> list[Sequence[str]]:
        if not categories:
            return []
        lists = ", ".join(f"list(distinct {levels.sql})[:{MOST_COLUMNS + 1}]" for _, levels in categories)
        found: list[list[str]] = self._run.db.value(f"select [{lists}] from {source}")
        for (name, _), present in zip(categories, found, strict=True):
            if len(present) > MOST_COLUMNS:
                raise LossbookError(
                    f"'{name}' has over {MOST_COLUMNS:,} different values, too many to give each a figure. "
                    "Group them, or for a number use --numeric, --log or --band."
                )
        return [
            levels.order or sorted(present, key=_natural)
            for (_, levels), present in zip(categories, found, strict=True)
        ]


def _coded(sql: str, levels: Sequence[str]) -> str:
    return f"({sql})::enum({', '.join(map(quote_text, levels))})"


def _natural(level: str) -> tuple[float, str]:
    """Numbers by size, then text."""
    return (float(level) if re.fullmatch(r"-?\d+(\.\d+)?", level) else np.inf, level)
