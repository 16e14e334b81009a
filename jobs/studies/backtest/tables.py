"""A backtest's outcomes and scores as rows of the result tables."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd

from ....estimators.backtest.outcomes import RUN_OFF, Outcomes
from ....estimators.backtest.scores import crps, percentiles, score
from ....warehouse.runs import Run
from ..reserve.arrays import PreparedTriangle

_SCORED = ("outcome", "forecast", "percentile", "is_covered", "crps", "premium")


class BacktestTables:
    def __init__(self, groups: dict[str, str]) -> None:
        self._groups = groups
        self._keys: list[tuple[str, str, str | None, float]] = []
        self._outcomes: list[Outcomes] = []
        self._targets: list[np.ndarray] = []
        self._ends: list[np.ndarray] = []

    @property
    def has_results(self) -> bool:
        return bool(self._outcomes)

    def add(self, segment: str, model: str, source: PreparedTriangle, outcomes: Outcomes) -> None:
        triangle, steps = source.triangle, outcomes.steps_ahead
        calendar = np.where(steps == RUN_OFF, triangle.calendar[-1, -1], triangle.latest_calendar + steps)
        self._keys += [(segment, model, self._groups.get(segment), source.premium.sum())] * len(steps)
        self._outcomes.append(outcomes)
        self._ends.append(source.period_ends(calendar))
        self._targets.append(np.where(steps == RUN_OFF, "run-off", source.period_labels(calendar)))

    def store(self, run: Run) -> None:
        rows = self._rows()
        scores = pd.DataFrame(_scores(rows))
        rows["is_covered"] = rows["is_covered"].astype("boolean").where(rows["percentile"].notna())
        run.store("backtest_outcome", rows)
        run.store("backtest_score", scores)
        for model in rows.loc[rows["percentile"].isna(), "model"].unique():
            message = "Where a model gives no range, it has no percentile, coverage or CRPS: only its error is scored."
            run.note("info", "no_range", message, model=model)

    def _rows(self) -> pd.DataFrame:
        rows = pd.DataFrame(self._keys, columns=["segment", "model", "segment_group", "premium"])
        for name in ("outcome", "forecast", "std_error", "lower", "upper"):
            rows[name] = np.concatenate([getattr(each, name) for each in self._outcomes])
        quantiles, outcome = np.vstack([each.quantiles for each in self._outcomes]), rows["outcome"].to_numpy()
        return rows.assign(
            target=np.concatenate(self._targets),
            target_end=np.concatenate(self._ends),
            is_covered=rows["outcome"].between(rows["lower"], rows["upper"]),
            percentile=percentiles(quantiles, outcome),
            crps=crps(quantiles, outcome),
        )


def _scores(rows: pd.DataFrame) -> Iterator[dict[str, object]]:
    columns, ends = [rows[name].to_numpy() for name in _SCORED], rows["target_end"].to_numpy()
    for grouped in (rows.assign(segment_group="all"), rows):
        for key, places in grouped.groupby(["model", "segment_group", "target"]).indices.items():
            assert isinstance(key, tuple)
            model, group, target = key
            figures = asdict(score(*(values[places] for values in columns)))
            yield {"model": model, "segment_group": group, "target": target, "target_end": ends[places].max()} | figures
