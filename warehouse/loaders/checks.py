"""The checks of sql/checks/KIND/, which run on the rows of each new version before it is committed.

A check is a query that returns `segment`, `valuation_date` and `finding` for each offending row. It may use
$load_id and $earlier_load_id. Its opening comments give its note code, its advice, and when it blocks the load.
Planning a check takes longer than running it on a small load, so `needs` may name rows without which it is skipped.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

from ..database import Database
from ..errors import LossbookError
from ..note_codes import LoadNote, topic_of
from ..runs import Run
from ..sql_files import SQL, named_query

_REMEDIES = {
    "append": "Appending changes nothing that is there. Take those rows out, or load the whole history with --replace.",
    "reload": "Add --append to keep the rest, or --replace to drop it.",
}


@dataclass(frozen=True)
class Check:
    """`blocks` is always, append, or reload: a new version with neither --append nor --replace."""

    sql: str
    code: str
    advice: str = ""
    blocks: str = "never"
    needs: str = ""

    @property
    def topic(self) -> str:
        return topic_of(self.code)


@cache
def checks_of(kind: str) -> list[Check]:
    texts = [path.read_text(encoding="utf-8") for path in sorted((SQL / "checks" / kind).glob("*.sql"))]
    checks = [Check(text, **dict(re.findall(r"^-- (code|advice|blocks|needs): (.*)", text, re.M))) for text in texts]
    return sorted(checks, key=lambda check: check.blocks == "never")


def run_checks(
    db: Database, checks: Sequence[Check], load_id: int, earlier_load_id: int | None, mode: str | None
) -> list[LoadNote]:
    """Store what is found, and return a warning for each check that found something. `mode` is as `Check.blocks`."""
    warnings = []
    for check in checks:
        ids = {"load_id": load_id, "earlier_load_id": earlier_load_id}
        ids = {name: value for name, value in ids.items() if f"${name}" in check.sql or name == "load_id"}
        # Where --replace is given, losing history is what the user asked for.
        if None in ids.values() or (check.blocks == "reload" and mode != "reload"):
            continue
        if check.needs and not db.value(f"select 1 from {check.needs} and load_id = {load_id} limit 1"):
            continue
        count = db.value(
            "insert into meta.load_finding by name select $load_id as load_id, $code as code, $topic as topic, "
            "segment, valuation_date, finding, "
            "row_number() over (order by segment, valuation_date, finding) as finding_number "
            f"from (\n{check.sql}\n)",
            code=check.code,
            topic=check.topic,
            **ids,
        )
        if count:
            found = _in_words(db, load_id, check.code, count)
            if check.blocks in ("always", mode):
                topic = "Conflicting duplicates" if check.blocks == "append" else check.topic
                raise LossbookError(f"{topic}: {found}. {_REMEDIES.get(check.blocks, check.advice)}")
            message = f"{check.topic}: {found}{', in meta.load_finding' * (count > 1)}. {check.advice}"
            warnings.append(LoadNote("warning", check.code, message))
    return warnings


def note_findings(run: Run, name: str, as_of: str | None) -> None:
    """Give a run what the checks found in the segments and dates that it used of the dataset `name`."""
    for dataset in run.inputs.values():
        is_cut_from_it = run.db.value(
            "select count(*) from meta.load join meta.load as source on source.load_id = load.source_load_id "
            "where load.load_id = $load_id and source.dataset = $name",
            load_id=dataset.load_id,
            name=name,
        )
        if dataset.name == name or is_cut_from_it:
            for segment, code, message in _findings_used(run, dataset.kind, dataset.load_id, dataset.as_of(as_of)):
                run.note("warning", code, message, segment)


def _findings_used(run: Run, kind: str, load_id: int, as_of: date | None) -> Iterator[tuple[str | None, str, str]]:
    advice = {check.code: check.advice for check in checks_of(kind)}
    for found in run.db.rows(
        named_query("loads/findings_used"),
        run_id=run.run_id,
        load_id=load_id,
        as_of=as_of,
    ):
        if (found["summed"] or 1) > 1:
            message = (
                f"{topic_of(found['code'])} in {found['affected']:,} of the {found['summed']:,} segments summed; "
                "the table meta.load_finding lists where."
            )
        else:
            others = found["count"] - len(found["examples"])
            more = f"; and {others:,} more" if others else ""
            message = f"In the data, {'; '.join(found['examples'])}{more}. {advice.get(found['code'], '')}"
        yield found["segment"], found["code"], message.strip()


def _in_words(db: Database, load_id: int, code: str, count: int) -> str:
    first = db.value(
        "select if(segment != 'all', 'in ' || segment || ', ', '') || finding from meta.load_finding "
        "where load_id = $load_id and code = $code and finding_number = 1",
        load_id=load_id,
        code=code,
    )
    return f"{first}; and {count - 1:,} more" if count > 1 else str(first)
