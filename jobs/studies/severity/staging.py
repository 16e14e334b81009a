"""The claims that a study uses: checked and counted in SQL, then handed over as codes and numbers, with no text."""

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
from ....warehouse.sql_files import named_query
from ....warehouse.storage.session import Session
from .claim_audit import audit
from .claim_columns import ClaimColumns, Levels, natural_order
from .claim_terms import WEIGHTLESS, ClaimQuery

_MEMORY_LIMIT = "1.8GB"


@contextmanager
def reduced_database_memory(session: Session) -> Iterator[None]:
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

    def __init__(self, run: Run, columns: ClaimColumns, query: ClaimQuery, leave_out: Collection[str] | None) -> None:
        """`leave_out` has the kinds of defect that do not stop the study. With None, no claim may be left out."""
        self._run, self._query = run, query
        self._staged = f"{columns.staged_as} study_claim"
        audit(run, columns, query, None if leave_out is None else [*leave_out, WEIGHTLESS])
        usable = [query.where, *(f"({defect.condition}) is not true" for defect in query.defects)]
        source = f"{columns.source} where {' and '.join(usable)}"
        categories = [*query.categories.items(), *query.groups.items()]
        self.segments = self._segments(source)
        selected = [f"{_coded(query.segment, [segment.label for segment in self.segments])} as segment"]
        for place, ((_, levels), names) in enumerate(zip(categories, self._levels(source, categories), strict=True)):
            selected.append(f"{_coded(levels.sql, names)} as category_{place}")
        selected += [f"({sql})::double as number_{place}" for place, sql in enumerate(query.numbers.values())]
        selected += [f"({sql})::double as {name}" for name, sql in query.values.items()]
        run.db.execute(
            f"create temp {self._staged} as select claim_number, claim_id, {', '.join(selected)} from {source}"
        )

    def __enter__(self) -> "StagedClaims":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        # After an error, the run's transaction takes the table with it.
        if error is None:
            self._run.db.execute(f"drop {self._staged}")

    def of_segment(self, segment: Segment) -> SegmentClaims:
        query = self._query
        frame = self._run.db.frame(
            "select * exclude (claim_id, segment) from study_claim where segment = $segment",
            segment=segment.label,
        )
        coded = (Category.from_series(frame[name]) for name in frame if str(name).startswith("category_"))
        categories = {name: next(coded) for name in query.categories}
        numbers = {name: frame[f"number_{place}"].to_numpy() for place, name in enumerate(query.numbers)}
        return SegmentClaims(
            frame["claim_number"].to_numpy(),
            Features(len(frame), categories, numbers),
            groups={name: next(coded) for name in query.groups},
            values={name: frame[name].to_numpy() for name in query.values},
        )

    def adjusted_weights(self, segment: Segment, claim_numbers: Integers, weighting: str) -> Floats:
        """From the macro that an analyst would call."""
        frame = self._run.db.frame(
            named_query("severity/adjusted_weights"),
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
        by = self._query.by
        if not by:
            return [Segment({})]
        rows = self._run.db.rows(
            f"select distinct [{', '.join(each.sql for each in by.values())}] as parts from {source}"
        )
        segments = [Segment(dict(zip(by, row["parts"], strict=True))) for row in rows]
        if len({segment.label for segment in segments}) < len(segments):
            raise LossbookError("Two segments would have one name. Take the ' / ' out of the values of --by.")
        return sorted(segments, key=lambda segment: natural_order(segment.label))

    def _levels(self, source: str, categories: Sequence[tuple[str, Levels]]) -> list[Sequence[str]]:
        unordered = [(name, levels) for name, levels in categories if not levels.order]
        lists = ", ".join(f"list(distinct {levels.sql})[:{MOST_COLUMNS + 1}]" for _, levels in unordered)
        found: list[list[str]] = self._run.db.value(f"select [{lists}] from {source}") if unordered else []
        for (name, _), present in zip(unordered, found, strict=True):
            if len(present) > MOST_COLUMNS:
                raise LossbookError(
                    f"'{name}' has over {MOST_COLUMNS:,} different values, too many to give each a figure. "
                    "Group them, or for a number use --numeric, --log or --band."
                )
        in_turn = iter(found)
        return [levels.order or sorted(next(in_turn), key=natural_order) for _, levels in categories]


def _coded(sql: str, levels: Sequence[str]) -> str:
    return f"({sql})::enum({', '.join(map(quote_text, levels))})"
