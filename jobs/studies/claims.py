"""The claims that a study uses: checked and counted in SQL, then handed over as codes and numbers, with no text."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...estimators.findings import Floats, Integers
from ...estimators.severity.claims import Category, Features
from ...estimators.severity.design import MOST_COLUMNS
from ...reports.formats import amounts, plural
from ...warehouse.database import Row, quote_text
from ...warehouse.datasets import Segment
from ...warehouse.errors import LossbookError, listing
from ...warehouse.runs import Run
from ...warehouse.session import Session
from .claim_columns import ClaimColumns, Levels
from .claim_terms import Fault, Reading


class UnusableClaims(LossbookError):
    """The message is stored with the run, so the examples stand apart: for each problem, claims by number and id."""

    def __init__(self, message: str, examples: dict[str, list[Row]]) -> None:
        super().__init__(message)
        self.examples = examples


@contextmanager
def examples_shown(session: Session) -> Iterator[None]:
    """A failed job's message may be logged and mailed, so it names ids only where claim rows are published anyway."""
    try:
        yield
    except UnusableClaims as error:
        key = "claim_id" if session.settings.publish_claim_rows else "claim_number"
        lines = str(error).splitlines()
        for problem, claims in error.examples.items():
            example = f", such as {key} {listing(claim[key] for claim in claims)}"
            lines = [line + example if line.startswith(f"  {problem} in ") else line for line in lines]
        raise LossbookError("\n".join(lines)) from error


@dataclass(frozen=True)
class Part:
    """One segment's claims, in the order of their numbers."""

    claim_numbers: Integers
    features: Features
    groups: dict[str, Category]
    values: dict[str, Floats]


class StagedClaims:
    """The usable claims, in the temporary table study_claim. Leaving the block drops it."""

    def __init__(self, run: Run, columns: ClaimColumns, reading: Reading, leave_out: Collection[str]) -> None:
        self._run, self._reading = run, reading
        faults = list(dict.fromkeys(reading.faults))
        usable = " and ".join([reading.where, *(f"({fault.condition}) is not true" for fault in faults)])
        _audit(run, columns, reading, faults, leave_out)
        source = f"{columns.source} where {usable}"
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

    def part(self, segment: Segment) -> Part:
        reading = self._reading
        frame = self._run.db.frame(
            "select * exclude (claim_id, segment) from study_claim where segment = $segment order by claim_number",
            segment=segment.label,
        )
        coded = (Category.from_series(frame[name]) for name in frame if str(name).startswith("category_"))
        categories = {name: next(coded) for name in reading.categories}
        numbers = {name: frame[f"number_{place}"].to_numpy() for place, name in enumerate(reading.numbers)}
        return Part(
            frame["claim_number"].to_numpy(),
            Features(len(frame), categories, numbers),
            groups={name: next(coded) for name in reading.groups},
            values={name: frame[name].to_numpy() for name in reading.values},
        )

    def adjusted_weights(self, segment: Segment, weighting: str) -> Floats:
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
        return frame["adjusted_weight"].to_numpy()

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


def _audit(run: Run, columns: ClaimColumns, reading: Reading, faults: list[Fault], leave_out: Collection[str]) -> None:
    """Refuse the claims that have a fault, or note how many are left out. Each counts under its first fault only."""
    # Faults that may be left out come first: a claim that is left out cannot stop the study.
    faults = sorted(faults, key=lambda fault: fault.kind not in leave_out)
    cases = " ".join(f"when {fault.condition} then {place}" for place, fault in enumerate(faults))
    rows = run.db.rows(
        f"""
        select
            case when ({reading.where}) is not true then -2 {cases} else -1 end as fault,
            count(*) as claims,
            coalesce(sum({reading.amount}), 0)::double as amount,
            min_by({{'claim_number': claim_number, 'claim_id': claim_id}}, claim_number, 3) as examples
        from {columns.source}
        group by fault
        order by fault
        """
    )
    counts = {row["fault"]: row["claims"] for row in rows}
    found = {faults[row["fault"]]: row for row in rows if row["fault"] >= 0}
    if refused := {fault: row for fault, row in found.items() if fault.kind not in leave_out}:
        raise _refusal(columns.dataset.name, refused)
    if -1 not in counts:
        causes = [f"{fault.problem} in {row['claims']:,}" for fault, row in found.items()]
        causes += [f"{counts[-2]:,} are filtered out"] if -2 in counts else []
        raise LossbookError(f"No claim of '{columns.dataset.name}' is left: {'; '.join(causes)}. Widen the choice.")
    if -2 in counts:
        total = sum(counts.values())
        run.note("info", "Claims chosen", f"The filter keeps {total - counts[-2]:,} of {plural(total, 'claim')}.")
    if found:
        run.note("warning", "Claims left out", _left_out(found, reading.amount_name))


def _refusal(dataset: str, refused: dict[Fault, Row]) -> UnusableClaims:
    lines = [f"  {fault.problem} in {plural(row['claims'], 'claim')}" for fault, row in refused.items()]
    options = " ".join(dict.fromkeys(f"--leave-out {fault.kind}" for fault in refused if fault.kind))
    remedy = f"Correct them and load again, or add {options}." if options else "Correct them and load again."
    message = "\n".join([f"Some claims of '{dataset}' cannot be used:", *lines, remedy])
    return UnusableClaims(message, {fault.problem: row["examples"] for fault, row in refused.items()})


def _left_out(found: dict[Fault, Row], amount_name: str) -> str:
    count, amount = (sum(row[name] for row in found.values()) for name in ("claims", "amount"))
    causes = "; ".join(f"{fault.problem} in {row['claims']:,}" for fault, row in found.items())
    size = f", with {amounts([amount])(amount)} {amount_name}" if amount_name else ""
    return f"The results leave out {plural(count, 'claim')}{size}: {causes}."
