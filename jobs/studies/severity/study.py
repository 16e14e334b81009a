"""The severity study: fit each model, test it on claims it has not seen, and benchmark groups."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....estimators.findings import Flags, Floats, Note, Refused, Statistic
from ....estimators.severity.benchmarking import benchmark_against_all, benchmark_against_others
from ....estimators.severity.claims import Claims
from ....estimators.severity.data_warnings import doubts, largest_claim_share
from ....estimators.severity.design import DesignMatrix
from ....estimators.severity.fitting import fit_model
from ....estimators.severity.measures import assess
from ....estimators.severity.models import MODELS
from ....estimators.severity.validation import predict_held_out
from ....reports.formats import Money, plural
from ....warehouse.datasets import Segment
from ....warehouse.derived.request import DataRequest
from ....warehouse.runs import Run
from ...console.progress import progress
from ...options.severity import SeverityOptions
from ...workers.parallel import parallel_map
from ..common.findings import Findings
from ..common.sources import study_dataset
from .claim_columns import ClaimColumns, cap_in_words
from .claim_terms import bands_of, formula_of
from .claims import SegmentClaims, StagedClaims
from .reading import fold_count, read_study
from .tables import SeverityTables

# A held-out total further than this from the actual one is worth a warning.
_MISSED_TOTAL = 0.1


def fit_severities(run: Run, options: SeverityOptions) -> None:
    formula = formula_of(options)
    columns = ClaimColumns(run.db, study_dataset(run, options.subset(DataRequest), "claims"))
    reading = read_study(run, columns, options)
    findings, tables = Findings(run), SeverityTables(bands_of(options))
    with StagedClaims(run, columns, reading, options.leave_out) as staged:
        run.store_segments(staged.segments)
        for segment in progress("Fitting segments", staged.segments, len(staged.segments)):
            part = staged.part(segment)
            claims = Claims(part.values["cost"], part.values["weight"], part.features, formula)
            _SegmentStudy(staged, segment, part, claims, columns.money, options, findings, tables).perform()
    findings.store(has_results=tables.has_results)
    tables.store(run)


@dataclass(frozen=True)
class _SegmentStudy:
    staged: StagedClaims
    segment: Segment
    part: SegmentClaims
    claims: Claims
    money: Money
    options: SeverityOptions
    findings: Findings
    tables: SeverityTables

    def perform(self) -> None:
        label = self.segment.label
        try:
            design = DesignMatrix(self.claims)
        except Refused as refusal:
            self.findings.refuse(label, None, refusal)
            return
        self.findings.add(label, None, notes=[*doubts(design), *self._cap_notes()])
        has_amounts = False
        for name in self.options.model:
            try:
                self._fit(design, name, gives_amounts=not has_amounts)
                has_amounts = True
            except Refused as refusal:
                self.findings.refuse(label, name, refusal)

    def _fit(self, design: DesignMatrix, name: str, gives_amounts: bool) -> None:
        label, model, claim_numbers = self.segment.label, MODELS[name], self.part.claim_numbers
        weights = None
        if model.weighting != "sampling":
            weights = self.staged.adjusted_weights(self.segment, claim_numbers, model.weighting)
        fit = fit_model(design, model, weights)
        statistics = [*fit.statistics, *self._claim_statistics()]
        self.findings.add(label, name, coefficients=fit.coefficients, statistics=statistics, notes=fit.notes)
        self.tables.add_fit(label, name, fit, self.claims)
        self.staged.store(
            "severity_prediction",
            self.segment,
            name,
            claim_numbers,
            cost=self.claims.cost,
            weight=self.claims.weight,
            adjusted_weight=fit.weights,
            predicted=fit.fitted,
            held_out_predicted=self._test(name, gives_amounts),
        )
        if gives_amounts:
            self._benchmark(name, fit.fitted)

    def _folds(self) -> Iterator[Flags]:
        folds = self.part.values.get("fold")
        if folds is not None:
            tested = [1] if self.options.test_after else range(fold_count(self.options))
            yield from (held for fold in tested if (held := folds == fold).any())

    def _test(self, name: str, gives_amounts: bool) -> Floats:
        """Store how the model does on held-out claims, and return their predictions."""
        label, code = self.segment.label, "no_comparison"
        try:
            predicted = predict_held_out(
                self.claims, MODELS[name], self._folds(), partial(parallel_map, f"Testing {name}")
            )
        except Refused as refusal:
            message = f"With claims held out there is no fit. {refusal.message}"
            self.findings.add(label, name, notes=[Note("warning", code, message)])
            return np.full(len(self.claims.cost), np.nan)
        tested, notes = ~np.isnan(predicted), []
        if tested.any():
            assessment = assess(self.claims.take(tested), predicted[tested])
            self.tables.add_assessment(label, name, "held-out", assessment, {})
            ratio = assessment.scores.predicted_over_actual
            if ratio is not None and abs(ratio - 1) > _MISSED_TOTAL:
                message = f"On claims it had not seen, the model predicted {ratio:.0%} of the actual total."
                notes.append(Note("warning", "total_missed", message))
        elif "fold" in self.part.values:
            notes.append(Note("warning", code, "No claim could be held out and predicted from the rest."))
        if unseen := sum(int(np.count_nonzero(held & ~tested)) for held in self._folds()):
            message = f"The comparison omits {plural(unseen, 'held-out claim')} with a level that the rest lack."
            notes.append(Note("info", "claims_not_tested", message))
        # These hold for every model alike, or show in the comparison itself.
        self.findings.add(label, name, notes=notes if gives_amounts else [])
        return predicted

    def _benchmark(self, name: str, fitted: Floats) -> None:
        seed = self.options.seed
        for column, groups in self.part.groups.items():
            notes: list[Note] = []
            if self.options.benchmark_against == "all":
                rows = benchmark_against_all(self.claims, groups, fitted, seed)
            else:
                rows, notes = benchmark_against_others(self.claims, groups, MODELS[name], fitted, seed)
            rows = [row for row in rows if row.claim_count > 1]
            if omitted := len(fitted) - sum(row.claim_count for row in rows):
                message = (
                    f"The benchmarks by {column} omit {plural(omitted, 'claim')}: each is alone in its group, "
                    "or cannot be predicted from the other groups."
                )
                notes.append(
                    Note("warning" if omitted > len(fitted) / 20 else "info", "claims_not_benchmarked", message)
                )
            self.findings.add(self.segment.label, name, notes=notes)
            self.tables.add_benchmarks(self.segment.label, name, column, rows)

    def _claim_statistics(self) -> list[Statistic]:
        statistics = [Statistic("largest_claim_share", largest_claim_share(self.claims))]
        if (excess := self.part.values.get("excess")) is not None:
            statistics.append(Statistic("capped_claims", int(np.count_nonzero(excess))))
            statistics.append(Statistic("amount_above_cap", float(excess.sum())))
        return statistics

    def _cap_notes(self) -> list[Note]:
        if (excess := self.part.values.get("excess")) is None or self.options.cap is None:
            return []
        cap, above = cap_in_words(self.options.cap, self.money), float(excess.sum())
        message = (
            f"The cap of {cap} cuts {plural(int(np.count_nonzero(excess)), 'claim')} by "
            f"{self.money.words(above)} in all. No figure includes that amount: provide for it separately."
        )
        return [Note("info", "costs_capped", message)]
