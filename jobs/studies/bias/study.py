"""The bias study: every model on every panel."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import numpy as np

from ....estimators.bias.hindsight import run_off_years, unpaid_share
from ....estimators.bias.models import fit_bias
from ....estimators.bias.panel import Panel
from ....estimators.bias.regression import BOOTSTRAP_ROWS, DRAWS
from ....estimators.bias.results import BiasEstimate
from ....estimators.bias.verdict import overall_verdict, reserve_scatter, verdicts_by_year
from ....estimators.findings import Note, Refused
from ....warehouse.runs import Run
from ...options.bias import BiasOptions
from ...workers.parallel import parallel_map
from ..common.findings import Findings
from ..common.result_rows import ResultRows
from .panels import DatedPanel, prepare_panels


def fit_biases(run: Run, options: BiasOptions) -> None:
    findings, tables = Findings(run), ResultRows()
    has_results = False
    panels = list(prepare_panels(run, options).items())
    for found, rows, is_fitted in parallel_map("Fitting panels", partial(_study_panel, options), panels):
        findings.absorb(found)
        tables.absorb(rows)
        has_results = has_results or is_fitted
    findings.store(has_results)
    tables.store(run)


def _study_panel(options: BiasOptions, piece: tuple[str, DatedPanel]) -> tuple[Findings, ResultRows, bool]:
    """With whether any model gave a result."""
    findings, tables, (segment, source) = Findings(), ResultRows(), piece
    findings.add(segment, None, notes=source.panel.notes())
    fits = _fit_models(segment, source.panel, options, findings)
    _add_verdicts(tables, segment, source, fits)
    for model, fit in fits.items():
        findings.add(segment, model, coefficients=fit.coefficients, statistics=fit.statistics)
        _add_fit(tables, {"segment": segment, "model": model}, source.panel, fit)
    if options.draws is None and source.panel.counts.usable_rows > BOOTSTRAP_ROWS:
        message = f"Above {BOOTSTRAP_ROWS:,} rows the ICM test gets no p-value unless asked: --draws {DRAWS}."
        findings.add(segment, None, notes=[Note("info", "no_bootstrap", message)])
    return findings, tables, bool(fits)


def _fit_models(segment: str, panel: Panel, options: BiasOptions, findings: Findings) -> dict[str, BiasEstimate]:
    """What several models say alike is about the data, and is recorded once, under no model."""
    fits = {}
    refusals: dict[tuple[str, str], list[str]] = defaultdict(list)
    notes: dict[Note, list[str]] = defaultdict(list)
    for model in options.model:
        try:
            fits[model] = fit_bias(panel, model, kink=options.kink, draws=options.draws, seed=options.seed)
        except Refused as refusal:
            refusals[refusal.code, refusal.message].append(model)
        else:
            for note in fits[model].notes:
                notes[note].append(model)
    for reason, refused in refusals.items():
        findings.refuse(segment, refused[0] if len(refused) == 1 else None, Refused(*reason))
    for note, noted in notes.items():
        findings.add(segment, noted[0] if len(noted) == 1 else None, notes=[note])
    return fits


def _add_verdicts(tables: ResultRows, segment: str, source: DatedPanel, fits: Mapping[str, BiasEstimate]) -> None:
    panel, key = source.panel, {"segment": segment}
    verdicts = verdicts_by_year(fits)
    tables.append(
        "bias_panel",
        {**key, "verdict": overall_verdict(verdicts)},
        reserve_scatter=np.array([reserve_scatter(panel)], dtype=float),
        **{name: np.array([count]) for name, count in vars(panel.counts).items()},
    )
    if fits:
        followed = run_off_years(panel)
        tables.append(
            "bias_year",
            key,
            year=panel.years,
            valuation_date=source.year_end_dates(),
            booked_reserve=panel.booked_by_year,
            verdict=np.array([verdicts.get(year) for year in panel.years.tolist()], dtype=object),
            run_off_years=np.where(followed > 0, followed, np.nan),
            unpaid_share=unpaid_share(panel),
        )


def _add_fit(tables: ResultRows, key: Mapping[str, str], panel: Panel, fit: BiasEstimate) -> None:
    tables.append("bias_beta", key, **fit.columns())
    if fit.fitted is not None and fit.residuals is not None:
        rows = panel.rows
        tables.append(
            "bias_residual",
            key,
            panel_line=rows.panel_line,
            origin=rows.year - rows.age_years,
            year=rows.year,
            fitted_ratio=fit.fitted,
            residual_ratio=fit.residuals,
        )
    if fit.variance:
        tables.append("bias_variance", key, **vars(fit.variance))
