"""The severity study: fit each model, test it on held-out claims, and benchmark groups."""

from dataclasses import dataclass

from ....estimators.findings import Note, Refused
from ....estimators.severity.benchmarking import benchmark_against_all, benchmark_against_others
from ....estimators.severity.models import MODELS
from ....estimators.severity.results import CostModelFit
from ....reports.formats import plural
from ....warehouse.datasets import Segment
from ....warehouse.derived.request import DataRequest
from ....warehouse.runs import Run
from ...console.progress import progress
from ...options.severity import SeverityOptions
from ..common.findings import Findings
from ..common.sources import study_dataset
from .claim_columns import ClaimColumns
from .claim_terms import bands_of
from .segment import SeveritySegment
from .staging import StagedClaims
from .study_query import study_query
from .tables import SeverityTables


def fit_severities(run: Run, options: SeverityOptions) -> None:
    columns = ClaimColumns.of_dataset(run.db, study_dataset(run, options.subset(DataRequest), "claims"))
    query = study_query(run, columns, options)
    findings, tables = Findings(run), SeverityTables(bands_of(options))
    with StagedClaims(run, columns, query, options.leave_out) as staged:
        run.store_segments(staged.segments)
        for segment in progress("Fitting segments", staged.segments, len(staged.segments)):
            data = SeveritySegment(staged.of_segment(segment), options, columns.money)
            _SeveritySegmentStudy(staged, segment, data, findings, tables).perform()
    findings.store(has_results=tables.has_results)
    tables.store(run)


@dataclass(frozen=True)
class _SeveritySegmentStudy:
    staged: StagedClaims
    segment: Segment
    data: SeveritySegment
    findings: Findings
    tables: SeverityTables

    def perform(self) -> None:
        label = self.segment.label
        try:
            self.findings.add(label, None, notes=self.data.checked_notes())
        except Refused as refusal:
            self.findings.refuse(label, None, refusal)
            return
        has_amounts = False
        for name in self.data.options.model:
            try:
                self._fit(name, gives_amounts=not has_amounts)
                has_amounts = True
            except Refused as refusal:
                self.findings.refuse(label, name, refusal)
        if has_amounts:
            self.tables.append_records("severity_term_test", {"segment": label}, self.data.analysis.term_tests)

    def _fit(self, name: str, gives_amounts: bool) -> None:
        label, analysis = self.segment.label, self.data.analysis
        choice = analysis.choose(MODELS[name])
        model = choice.model
        claim_numbers, weights = self.data.staged.claim_numbers, None
        # The database does not hold the completed costs of open claims.
        if model.weighting != "sampling" and not self.data.options.open:
            weights = self.staged.adjusted_weights(self.segment, claim_numbers, model.weighting)
        fit = analysis.fit(model, weights)
        statistics = [*fit.statistics, *self.data.statistics]
        self.findings.add(
            label, name, coefficients=fit.coefficients, statistics=statistics, notes=[*choice.notes, *fit.notes]
        )
        self.tables.append_records("severity_choice", {"segment": label}, choice.scores)
        self.tables.add_fit(label, name, fit, analysis.claims)
        test = analysis.test(choice)
        if test.assessment:
            self.tables.add_assessment(label, name, "held-out", test.assessment, {})
        notes = [*test.notes, *(test.lead_notes if gives_amounts else ())]
        self.findings.add(label, name, statistics=test.statistics, notes=notes)
        self.staged.store(
            "severity_prediction",
            self.segment,
            name,
            claim_numbers,
            cost=analysis.claims.cost,
            weight=analysis.claims.weight,
            adjusted_weight=fit.weights,
            predicted=fit.fitted,
            held_out_predicted=test.predicted,
        )
        if gives_amounts:
            self._benchmark(name, fit)

    def _benchmark(self, name: str, fit: CostModelFit) -> None:
        options, claims = self.data.options, self.data.analysis.claims
        for column, groups in self.data.staged.groups.items():
            notes: list[Note] = []
            if options.benchmark_against == "all":
                rows = benchmark_against_all(claims, groups, fit.fitted, options.seed)
            else:
                rows, notes = benchmark_against_others(claims, groups, fit.model, fit.fitted, options.seed)
            rows = [row for row in rows if row.claim_count > 1]
            if omitted := len(claims.cost) - sum(row.claim_count for row in rows):
                message = (
                    f"The benchmarks by {column} omit {plural(omitted, 'claim')}: each is alone in its group, "
                    "or cannot be predicted from the other groups."
                )
                is_large = omitted > len(claims.cost) / 20
                notes.append(Note("warning" if is_large else "info", "claims_not_benchmarked", message))
            self.findings.add(self.segment.label, name, notes=notes)
            self.tables.add_benchmarks(self.segment.label, name, column, rows)
