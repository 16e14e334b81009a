"""The estimators' notes, coefficients and statistics, collected for the result tables."""

from collections.abc import Iterable

import pandas as pd

from ....estimators.findings import Coefficient, Note, Refused, Statistic
from ....warehouse.errors import LossbookError
from ....warehouse.runs import Run


def notes_of(run: Run) -> list[Note]:
    """For the API, whose notes have no segment or model, and where a refusal is a warning."""
    return [Note("info" if level == "info" else "warning", code, message) for *_, level, code, message in run.notes]


class Findings:
    """Collects them by segment and model, and stores them in bulk."""

    def __init__(self, run: Run | None = None) -> None:
        """Without a run, a worker can fill it for the main process to `absorb`."""
        self._run = run
        self._notes = run.notes if run else []
        self._coefficients: list[dict[str, object]] = []
        self._statistics: list[dict[str, object]] = []
        self._refusals: list[str] = []

    def add(
        self,
        segment: str | None,
        model: str | None,
        *,
        coefficients: Iterable[Coefficient] = (),
        statistics: Iterable[Statistic] = (),
        notes: Iterable[Note] = (),
    ) -> None:
        key = {"segment": segment, "model": model}
        self._coefficients += [{**key, "term_number": n, **vars(c)} for n, c in enumerate(coefficients, 1)]
        self._statistics += [{**key, **vars(statistic)} for statistic in statistics]
        self._notes += [(segment, model, note.level, note.code, note.message) for note in notes]

    def refuse(self, segment: str, model: str | None, refusal: Refused) -> None:
        self._notes.append((segment, model, "refused", refusal.code, refusal.message))
        self._refusals.append(refusal.message if segment == "all" else f"{segment}: {refusal.message}")

    def absorb(self, other: "Findings") -> None:
        self._notes += other._notes
        self._coefficients += other._coefficients
        self._statistics += other._statistics
        self._refusals += other._refusals

    def require_results(self, has_results: bool) -> None:
        """A run in which everything was refused fails, so that the job keeps its last good results."""
        if not has_results:
            reasons = list(dict.fromkeys(self._refusals))
            rest = [f"And {len(reasons) - 5:,} more."] if len(reasons) > 5 else []
            raise LossbookError("\n".join(["There is no result.", *reasons[:5], *rest]))

    def store(self, has_results: bool) -> None:
        self.require_results(has_results)
        assert self._run is not None
        self._run.store("coefficient", pd.DataFrame(self._coefficients))
        self._run.store("statistic", pd.DataFrame(self._statistics))
