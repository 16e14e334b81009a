"""Count the claims that a study cannot use, and refuse them or say that they are left out."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ....reports.formats import plural
from ....warehouse.database import Row
from ....warehouse.errors import LossbookError, listing
from ....warehouse.runs import Run
from ....warehouse.storage.session import Session
from .claim_columns import ClaimColumns
from .claim_terms import ClaimDefect, ClaimQuery

_EXAMPLES = 3


class UnusableClaims(LossbookError):
    """The message is stored with the run, so the examples stand apart: for a line of it, claims by number and id."""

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
        for place, line in enumerate(lines):
            if claims := error.examples.get(line):
                lines[place] += f", such as {key} {listing(claim[key] for claim in claims)}"
        raise LossbookError("\n".join(lines)) from error


@dataclass(frozen=True)
class _Group:
    """The claims that have the same faults."""

    is_chosen: bool
    faults: Sequence[ClaimDefect]
    count: int
    amount: float
    examples: list[Row]


def audit(run: Run, columns: ClaimColumns, reading: ClaimQuery, leave_out: Collection[str]) -> None:
    """A claim that is left out for one fault cannot stop the study with another."""
    groups, name = _groups(columns, reading), columns.dataset.name
    faulty = [group for group in groups if group.is_chosen and group.faults]
    if refused := [group for group in faulty if not any(fault.kind in leave_out for fault in group.faults)]:
        raise _refusal(name, _by_fault(reading, refused))
    total, chosen = _count(groups), _count([group for group in groups if group.is_chosen])
    causes = [f"{fault.problem} in {_count(found):,}" for fault, found in _by_fault(reading, faulty).items()]
    if chosen == _count(faulty):
        causes += [f"{total - chosen:,} are filtered out"] if chosen < total else []
        raise LossbookError(f"No claim of '{name}' is left: {'; '.join(causes)}. Widen the choice.")
    if chosen < total:
        run.note("info", "claims_chosen", f"The filter keeps {chosen:,} of {plural(total, 'claim')}.")
    if faulty:
        amount = sum(group.amount for group in faulty)
        size = f", with {columns.money.words(amount)} {reading.amount_name}" if reading.amount_name else ""
        message = f"The results leave out {plural(_count(faulty), 'claim')}{size}: {'; '.join(causes)}."
        run.note("warning", "claims_left_out", message)


def _groups(columns: ClaimColumns, reading: ClaimQuery) -> list[_Group]:
    marks = ", ".join(f"if({fault.condition}, '1', '0')" for fault in reading.faults)
    rows = columns.db.rows(
        f"""
        select
            ({reading.where}) is true as is_chosen,
            concat({marks or "''"}) as marks,
            count(*) as claims,
            coalesce(sum({reading.amount}), 0)::double as amount,
            min_by({{'claim_number': claim_number, 'claim_id': claim_id}}, claim_number, {_EXAMPLES}) as examples
        from {columns.source}
        group by is_chosen, marks
        """
    )
    groups = []
    for row in rows:
        faults = [fault for fault, mark in zip(reading.faults, row["marks"], strict=True) if mark == "1"]
        groups.append(_Group(row["is_chosen"], faults, row["claims"], row["amount"], row["examples"]))
    return groups


def _count(groups: Sequence[_Group]) -> int:
    return sum(group.count for group in groups)


def _by_fault(reading: ClaimQuery, groups: Sequence[_Group]) -> dict[ClaimDefect, list[_Group]]:
    found = {fault: [group for group in groups if fault in group.faults] for fault in reading.faults}
    return {fault: members for fault, members in found.items() if members}


def _refusal(dataset: str, refused: dict[ClaimDefect, list[_Group]]) -> UnusableClaims:
    examples = {}
    for fault, groups in refused.items():
        claims = sorted((claim for group in groups for claim in group.examples), key=lambda row: row["claim_number"])
        examples[f"  {fault.problem} in {plural(_count(groups), 'claim')}"] = claims[:_EXAMPLES]
    options = " ".join(dict.fromkeys(f"--leave-out {fault.kind}" for fault in refused if fault.kind))
    remedy = f"Correct them and load again, or add {options}." if options else "Correct them and load again."
    return UnusableClaims("\n".join([f"Some claims of '{dataset}' cannot be used:", *examples, remedy]), examples)
