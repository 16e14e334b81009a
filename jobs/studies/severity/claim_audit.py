"""Count the claims that a study cannot use, and refuse them or say that they are left out."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ....reports.formats import plural
from ....warehouse.database import Row, quote_text
from ....warehouse.errors import LossbookError, listing
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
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
def with_example_claims(session: Session) -> Iterator[None]:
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
class _DefectGroup:
    """The claims that have the same defects."""

    is_chosen: bool
    defects: Sequence[ClaimDefect]
    count: int
    amount: float
    examples: list[Row]


def audit(run: Run, columns: ClaimColumns, query: ClaimQuery, leave_out: Collection[str] | None) -> None:
    """A claim that is left out for one defect cannot stop the study with another."""
    groups, name = _groups(columns, query), columns.dataset.name
    defective = [group for group in groups if group.is_chosen and group.defects]
    if refused := [
        group for group in defective if not any(defect.kind in (leave_out or ()) for defect in group.defects)
    ]:
        raise _refusal(name, _by_defect(query, refused), may_leave_out=leave_out is not None)
    total, chosen = _count(groups), _count([group for group in groups if group.is_chosen])
    causes = [f"{defect.problem} in {_count(found):,}" for defect, found in _by_defect(query, defective).items()]
    if chosen == _count(defective):
        causes += [f"{total - chosen:,} are filtered out"] if chosen < total else []
        raise LossbookError(f"No claim of '{name}' is left: {'; '.join(causes)}. Widen the choice.")
    if chosen < total:
        run.note("info", "claims_chosen", f"The filter keeps {chosen:,} of {plural(total, 'claim')}.")
    if defective:
        amount = sum(group.amount for group in defective)
        size = f", with {columns.money.words(amount)} {query.amount_name}" if query.amount_name else ""
        message = f"The results leave out {plural(_count(defective), 'claim')}{size}: {'; '.join(causes)}."
        run.note("warning", "claims_left_out", message)


def _groups(columns: ClaimColumns, query: ClaimQuery) -> list[_DefectGroup]:
    marks = ", ".join(f"if({defect.condition}, '1', '0')" for defect in query.defects)
    has_any = " or ".join(f"({defect.condition})" for defect in query.defects) or "false"
    columns.db.execute(
        f"create temp view checked_claim as select claim_number, claim_id, ({query.where}) is true as is_chosen, "
        f"if({has_any}, concat({marks or quote_text('')}), '') as defects, "
        f"{query.amount} as amount from {columns.source}"
    )
    rows = columns.db.rows(named_query("severity/defect_counts"))
    columns.db.execute("drop view checked_claim")
    groups = []
    for row in rows:
        defects = [defect for defect, mark in zip(query.defects, row["defects"], strict=False) if mark == "1"]
        groups.append(_DefectGroup(row["is_chosen"], defects, row["claim_count"], row["amount"], row["examples"]))
    return groups


def _count(groups: Sequence[_DefectGroup]) -> int:
    return sum(group.count for group in groups)


def _by_defect(query: ClaimQuery, groups: Sequence[_DefectGroup]) -> dict[ClaimDefect, list[_DefectGroup]]:
    found = {defect: [group for group in groups if defect in group.defects] for defect in query.defects}
    return {defect: members for defect, members in found.items() if members}


def _refusal(dataset: str, refused: dict[ClaimDefect, list[_DefectGroup]], may_leave_out: bool) -> UnusableClaims:
    examples = {}
    for defect, groups in refused.items():
        claims = sorted((claim for group in groups for claim in group.examples), key=lambda row: row["claim_number"])
        examples[f"  {defect.problem} in {plural(_count(groups), 'claim')}"] = claims[:_EXAMPLES]
    options = " ".join(dict.fromkeys(f"--leave-out {defect.kind}" for defect in refused if defect.kind))
    remedy = (
        f"Correct them in the data, or add {options}." if options and may_leave_out else "Correct them in the data."
    )
    return UnusableClaims("\n".join([f"Some claims of '{dataset}' cannot be used:", *examples, remedy]), examples)
