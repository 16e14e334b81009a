"""The severity study's result tables, other than the one with a row for each claim."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....estimators.severity.benchmarking import Benchmark
from ....estimators.severity.claims import Claims
from ....estimators.severity.measures import Assessment, assess
from ....estimators.severity.results import SeverityFit
from ...batch import Batch


class SeverityTables(Batch):
    def __init__(self, bands: Mapping[tuple[str, str], tuple[float | None, float | None]]) -> None:
        super().__init__()
        self._bands = bands

    def add_fit(self, segment: str, model: str, fit: SeverityFit, claims: Claims) -> None:
        key = {"segment": segment, "model": model}
        factors = fit.factors()
        levels = zip(factors["characteristic"], factors["level"], strict=True)
        factors[["band_from", "band_to"]] = np.array([self._bands.get(level, (None, None)) for level in levels], float)
        self._add_frame("severity_factor", key, factors.assign(term_number=np.arange(len(factors)) + 1))
        means = fit.mean_factors()
        self.append("severity_mean_factor", key, characteristic=np.array([*means]), factor=np.array([*means.values()]))
        assessment = assess(claims, fit.fitted)
        method2 = np.concatenate([fit.method2(category.present()) for _, category in claims.features.divisions])
        levels_described = assessment.levels.assign(descriptive_mean=method2)
        self.add_assessment(segment, model, "fitted", replace(assessment, levels=levels_described))

    def add_assessment(self, segment: str, model: str, tested_on: str, assessment: Assessment) -> None:
        key = {"segment": segment, "model": model, "tested_on": tested_on}
        self.append_records("severity_comparison", key, [assessment.scores])
        levels = assessment.levels.assign(descriptive_mean=assessment.levels.get("descriptive_mean", np.nan))
        # A group of one claim would be that claim's own row.
        for table, rows in (("severity_level", levels), ("severity_decile", assessment.deciles)):
            self._add_frame(table, key, rows[rows["claim_count"] > 1])

    def add_benchmarks(self, segment: str, model: str, column: str, rows: Sequence[Benchmark]) -> None:
        self.append_records("severity_benchmark", {"segment": segment, "model": model, "characteristic": column}, rows)

    def _add_frame(self, table: str, key: Mapping[str, object], rows: pd.DataFrame) -> None:
        self.append(table, key, **{str(name): column.to_numpy() for name, column in rows.items()})
