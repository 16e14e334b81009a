"""Whether two runs of a job have the same results, even if different releases of Lossbook made them."""

import hashlib
import json
import re
from typing import Any

from ...reports.render import summarise
from ...reports.run import ReportedRun

_FIGURE = re.compile(r"[-+\N{MINUS SIGN}]?\d+(?:[.,]\d+)*")


def fingerprint(run: ReportedRun) -> str:
    """A hash of the run's data, options and headline figures. Wording and unset options are no part of it."""
    return hashlib.sha256(json.dumps(_without_unset(_identity(run)), sort_keys=True).encode()).hexdigest()


def has_same_results(earlier: ReportedRun, later: ReportedRun) -> bool:
    """As today's release reads both runs. Options that only one of their releases had are not compared."""
    return _agree(_identity(earlier), _identity(later))


def _identity(run: ReportedRun) -> dict[str, Any]:
    """The figures are in it because a new release may correct them."""
    summary = summarise(run)
    cells = [cell.text for row in summary.table.rows for cell in row] if summary.table else []
    return {"figures": _FIGURE.findall(" ".join([summary.headline, *cells])), **_data_and_options(run)}


def _data_and_options(run: ReportedRun, steps: int = 2) -> dict[str, Any]:
    """A run that this one was built on is identified by its own data and options, since a repeat has a new number.

    Such references are followed for as many steps as pruning keeps: from a review to a reserve to its trend.
    """
    options = {key: value for key, value in run.recorded_options.items() if key != "no_report"}
    for key, other in options.items():
        if other and (key == "run" or key.endswith("_run")):
            is_stored = steps and run.db.value("select count(*) from meta.run where run_id = $id", id=other)
            options[key] = _data_and_options(ReportedRun(run.db, other), steps - 1) if is_stored else None
    return {"data": [load["fingerprint"] for load in run.inputs], "options": options}


def _agree(earlier: object, later: object) -> bool:
    if isinstance(earlier, dict) and isinstance(later, dict):
        return all(_agree(earlier[key], later[key]) for key in earlier.keys() & later.keys())
    return earlier == later or (_is_unset(earlier) and _is_unset(later))


def _without_unset(value: object) -> object:
    if isinstance(value, dict):
        return {key: _without_unset(item) for key, item in value.items() if not _is_unset(item)}
    return value


def _is_unset(value: object) -> bool:
    return value is None or value is False or value == []
