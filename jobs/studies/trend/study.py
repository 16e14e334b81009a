"""The trend study: every model on every segment's series."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....estimators.findings import Note, Refused
from ....estimators.trend.anomaly_notes import adjusted_outliers, unmodelled_steps, unusual_periods
from ....estimators.trend.backtest import every_origin
from ....estimators.trend.diagnosis import Diagnosis, diagnose, diagnose_model, static_specification
from ....estimators.trend.factors import trend_factor
from ....estimators.trend.forecast_origin import BACKTEST_YEARS_BEHIND, ForecastOrigin, driver_paths
from ....estimators.trend.indication import Indication, indicate
from ....estimators.trend.models import MODELS
from ....estimators.trend.settings import TrendSettings
from ....warehouse.derived.request import DataRequest
from ....warehouse.errors import LossbookError
from ....warehouse.periods import Period
from ....warehouse.runs import Run
from ...options.trend import TrendOptions
from ...workers.parallel import parallel_map
from ..common.findings import Findings
from ..common.result_rows import ResultRows
from ..common.sources import select_segments
from .coverage import early_ends, short_sums
from .driver_assumptions import DriverAssumptions, read_driver_assumptions
from .filing import backward_spans, factor_rates, segment_exhibit, trend_spans
from .level_shifts import fitted_shifts, level_shift_notes
from .options import periods_within, read_settings, unused_option_notes
from .pooling import SegmentWeightings, estimate_weightings
from .series import SegmentSeries, periods_a_year, prepare_series
from .sources import Sources, find_sources, series_dataset
from .tables import TrendSegmentTables


def fit_trends(run: Run, options: TrendOptions, given_paths: Mapping[str, Sequence[float]] | None = None) -> None:
    """`given_paths` are drivers' values from the first forecast period on, which only the Python API can give."""
    dataset = series_dataset(run, options)
    settings = read_settings(options).completed(periods_a_year(dataset))
    segments = select_segments(run, dataset, options.subset(DataRequest))
    if options.losses and len(segments) > 1:
        raise LossbookError("--losses are those of one segment. Choose it with --where, or sum all with --total.")
    if options.credibility == "estimated" and len(segments) < 2:
        raise LossbookError(
            "--credibility estimated needs several segments, and the run has one. Leave out --total or --where, and "
            "choose the segment to report with --detail."
        )
    sources = find_sources(run, dataset, options)
    assumptions = read_driver_assumptions(run, dataset, sources.drivers, options, given_paths or {})
    prepared = prepare_series(run, dataset, segments, sources, options)
    findings, batch = Findings(run), ResultRows()
    findings.add(None, None, notes=unused_option_notes(options))
    is_estimated = options.credibility == "estimated"
    weightings = estimate_weightings(prepared, sources, settings, options.backtest) if is_estimated else {}
    pieces = [(each.label, prepared.get(each.label), weightings.get(each.label)) for each in segments]
    study_segment = partial(_study_segment, options, settings, sources, assumptions)
    for found, rows in parallel_map("Fitting segments", study_segment, pieces):
        findings.absorb(found)
        batch.absorb(rows)
    _note_coverage(run, sources.subject, findings, batch.has_results)
    findings.store(has_results=batch.has_results)
    batch.store(run)


def _note_coverage(run: Run, subject: str, findings: Findings, has_results: bool) -> None:
    for segment, note in [*short_sums(run, subject), *early_ends(run, subject)]:
        # A run without results keeps no notes, so the likely cause has to be in its error.
        if segment and not has_results:
            findings.refuse(segment, None, Refused(note.code, note.message))
        else:
            findings.add(segment, None, notes=[note])


def _study_segment(
    options: TrendOptions,
    settings: TrendSettings,
    sources: Sources,
    assumptions: DriverAssumptions,
    piece: tuple[str, SegmentSeries | None, SegmentWeightings | None],
) -> tuple[Findings, ResultRows]:
    segment, series, weightings = piece
    study = _TrendSegmentStudy(options, settings, sources, assumptions, weightings, Findings(), ResultRows())
    try:
        if series is None:
            raise Refused("no_data", f"{sources.subject} has no value in the periods asked for.")
        study.fit_segment(segment, series)
    except Refused as refusal:
        study.findings.refuse(segment, None, refusal)
    return study.findings, study.batch


@dataclass(frozen=True, eq=False)
class _TrendSegmentStudy:
    options: TrendOptions
    settings: TrendSettings
    sources: Sources
    assumptions: DriverAssumptions
    weightings: SegmentWeightings | None
    findings: Findings
    batch: ResultRows

    def fit_segment(self, segment: str, series: SegmentSeries) -> None:
        """Whatever can refuse the whole segment comes before anything is stored."""
        origin, first, end = self._forecast_origin(segment, series)
        settings, subject = origin.settings, self.sources.subject
        shifts = fitted_shifts(origin.observed)
        estimated = self.weightings.exhibit if self.weightings else None
        exhibit = segment_exhibit(series, end, self.sources, settings, self.options, estimated)
        cutoffs = self._backtest_cutoffs(segment, origin, first)
        indications = []
        for model in self.options.model:
            try:
                indications.append(
                    indicate(origin, MODELS[model], cutoffs, partial(parallel_map, f"Backtesting {model}"))
                )
            except Refused as refusal:
                self.findings.refuse(segment, model, refusal)
        if not indications:
            return
        at_points = {row.series: row for row in exhibit.rows if row.points == settings.points}
        spans = trend_spans(first.shifted(len(origin.history) - 1), self.settings.horizon, self.options)
        factors = {
            model: [trend_factor(span, rates) for span in spans]
            for model, rates in factor_rates(indications, at_points, self.sources.subject, self.options)
        }

        tables = TrendSegmentTables(self.batch, segment, first, len(origin.history), self.settings.horizon)
        tables.add_exhibit(exhibit)
        tables.add_adjustments(subject, "level shift", shifts)
        for model, records in factors.items():
            tables.add_records("trend_factor", records, model=model)
        headline, labels = indications[0], series.timeline.labels[end - len(origin.history) : end]
        for found in indications:
            fit = found.projection
            tables.add_indication(found, subject, settings.points, is_headline=found is headline)
            tables.add_adjustments(subject, "outlier", fit.outliers)
            notes = [*found.notes, *adjusted_outliers(origin, found, labels)]
            self.findings.add(
                segment, found.model, coefficients=fit.coefficients, statistics=fit.statistics, notes=notes
            )
        self._add_drivers(segment, origin, indications, tables)
        notes = [
            *exhibit.notes,
            *backward_spans(spans),
            *level_shift_notes(origin.observed, first, shifts, spans),
            *self._run_notes(indications),
            *unmodelled_steps(origin, headline, labels),
            *unusual_periods(origin, headline, labels),
            *headline.imprecision(),
        ]
        self.findings.add(segment, None, notes=notes)

    def _forecast_origin(self, segment: str, series: SegmentSeries) -> tuple[ForecastOrigin, Period, int]:
        """With the history's first period, and its end on the timeline."""
        drivers = tuple(self.sources.drivers)
        validated = series.validate_history(self.sources.subject, drivers)
        history, first = validated.history, series.start.shifted(validated.first)
        self.findings.add(segment, None, notes=validated.notes)
        vintages = {}
        for name in drivers:
            actual = series.column("driver", name).values[validated.first :]
            vintages[name], notes = self.assumptions.vintages(name, history, first, actual, self.settings.horizon)
            self.findings.add(segment, None, notes=notes)
        settings = self.settings.suited_to(history)
        if settings.points < self.settings.points:
            message = f"The exponential fit takes {settings.points} points, not the usual {self.settings.points}."
            self.findings.add(segment, None, notes=[Note("info", "fewer_points", message)])
        weightings = self.weightings.by_cutoff if self.weightings else {}
        return ForecastOrigin(history, settings, drivers, vintages, weightings), first, validated.end

    def _backtest_cutoffs(self, segment: str, origin: ForecastOrigin, first: Period) -> Sequence[int]:
        if not self.options.backtest:
            return ()
        cutoffs = set() if self.options.backtest_origin else set(every_origin(origin.history))
        for text in self.options.backtest_origin:
            periods = periods_within(text, first.months, first.year_end)
            asked = {(period.first_month - first.first_month) // first.months for period in periods}
            if outside := asked - set(range(1, len(origin.history))):
                message = (
                    f"--backtest-origin {text}: {len(outside)} of its periods lie outside {first.shifted(1).label} to "
                    f"{first.shifted(len(origin.history) - 1).label}, where forecasts can be scored."
                )
                self.findings.add(segment, None, notes=[Note("warning", "origins_outside_series", message)])
            cutoffs |= asked - outside
        if not cutoffs and not self.options.backtest_origin:
            message = f"A backtest needs more than {BACKTEST_YEARS_BEHIND} years of the series."
            self.findings.add(segment, None, notes=[Note("warning", "no_backtest", message)])
        return sorted(cutoffs)

    def _add_drivers(
        self, segment: str, origin: ForecastOrigin, indications: Sequence[Indication], tables: TrendSegmentTables
    ) -> None:
        """The drivers' paths, and the residual tests. The static equation is tested whichever models were run."""
        driven = [found.projection.drivers for found in indications if found.projection.drivers]
        if not driven:
            return
        used = tuple(dict.fromkeys(name for drivers in driven for name in drivers))
        for name, path in zip(used, driver_paths(replace(origin, drivers=used)), strict=True):
            tables.add_driver(name, path)
        diagnoses: dict[str, Diagnosis] = {}
        for found in indications:
            if diagnosis := diagnose_model(origin, found.model, found.projection):
                diagnoses.setdefault(diagnosis.specification, diagnosis)
                self.findings.add(segment, found.model, statistics=diagnosis.statistics)
        if (static := static_specification(origin)) not in diagnoses:
            diagnoses[static] = diagnose(replace(origin, drivers=driven[0]), static)
        for specification, diagnosis in diagnoses.items():
            for number, step in enumerate(diagnosis.steps, 1):
                tables.add_records("trend_decision", [step], specification=specification, step_number=number)

    def _run_notes(self, indications: Sequence[Indication]) -> Iterator[Note]:
        scores = [backtest.score for found in indications for backtest in found.backtests]
        sources = {score.driver_source for score in scores}
        if "hindsight" in sources | {found.projection.driver_source for found in indications}:
            message = (
                "The drivers' actual later values were used wherever they are known. That shows how good the "
                "equations are, and is no forecast that could have been made at the time."
            )
            yield Note("warning", "hindsight", message)
        elif self.assumptions.is_hindsight:
            yield Note("warning", "no_hindsight", "No later value of a driver was used. Add --as-of or --backtest.")
        if "extrapolated" in sources and self.assumptions.are_supplied:
            message = "At origins for which no forecast of the drivers was supplied, the backtest extrapolates them."
            yield Note("info", "backtest_drivers_extrapolated", message)
        if any(np.isnan([score.tpce, score.mape, score.shift_index]).any() for score in scores):
            message = (
                "An error is blank where it would rest on an excluded period, one without claims, or a level shift "
                "after the origin. The shift index is blank there too, "
                "and where the three years before the origin are incomplete or show no growth."
            )
            yield Note("info", "blank_backtest_figures", message)
