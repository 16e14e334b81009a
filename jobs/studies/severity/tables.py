"""The severity study's result tables, other than the one with a row for each claim."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....estimators.findings import Floats
from ....estimators.severity.benchmarking import GroupBenchmark
from ....estimators.severity.claims import Claims
from ....estimators.severity.metrics import Assessment, assess
from ....estimators.severity.results import CostModelFit
from ..common.result_rows import ResultRows


class SeverityTables(ResultRows):
    def __init__(self, bands: Mapping[tuple[str, str], tuple[float | None, float | None]]) -> None:
        super().__init__()
        self._bands = bands

    def add_fit(self, segment: str, model: str, fit: CostModelFit, claims: Claims) -> None:
        key = {"segment": segment, "model": model}
        factors = fit.factors()
        levels = zip(factors["characteristic"], factors["level"], strict=True)
        factors[["band_from", "band_to"]] = np.array([self._bands.get(level, (None, None)) for level in levels], float)
        columns = {str(name): column.to_numpy() for name, column in factors.items()}
        self.append("severity_factor", key, term_number=np.arange(len(factors)) + 1, **columns)
        means = fit.mean_factors()
        self.append("severity_mean_factor", key, characteristic=np.array([*means]), factor=np.array([*means.values()]))
        descriptive = {name: fit.method2(category.present()) for name, category in claims.features.divisions}
        self.add_assessment(segment, model, "fitted", assess(claims, fit.fitted), descriptive)

    def add_assessment(
        self, segment: str, model: str, tested_on: str, assessment: Assessment, descriptive: Mapping[str, Floats]
    ) -> None:
        """`descriptive` holds Method 2's means by characteristic, where there are any."""
        key = {"segment": segment, "model": model, "tested_on": tested_on}
        self.append_records("severity_comparison", key, [assessment.scores])
        for name, means in assessment.levels.items():
            described = descriptive.get(name, np.full(len(means.level), np.nan))
            self._add_groups(
                "severity_level", {**key, "characteristic": name}, **vars(means), descriptive_mean=described
            )
        deciles = dict(vars(assessment.deciles))
        self._add_groups("severity_decile", key, decile=deciles.pop("level").astype(int), **deciles)

    def add_benchmarks(self, segment: str, model: str, column: str, rows: Sequence[GroupBenchmark]) -> None:
        self.append_records("severity_benchmark", {"segment": segment, "model": model, "characteristic": column}, rows)

    def _add_groups(self, table: str, key: Mapping[str, object], **columns: np.ndarray) -> None:
        """A group of one claim would be that claim's own row."""
        shown = columns["claim_count"] > 1
        self.append(table, key, **{name: values[shown] for name, values in columns.items()})
