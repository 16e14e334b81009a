"""The bias study: every model on every panel."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ....estimators.bias.adequacy import AdequacyCheck, check_adequacy
from ....estimators.bias.analysis import BiasAnalysis, analyse_panel
from ....estimators.bias.entry import BiasSettings
from ....estimators.bias.hindsight import run_off_years, unpaid_share
from ....estimators.bias.models import MODELS
from ....estimators.bias.panel import Panel
from ....estimators.bias.results import BiasEstimate
from ....estimators.bias.revisions import reserve_scatter
from ....estimators.registry import unused_option_note
from ....warehouse.runs import Run
from ...options.bias import BiasOptions
from ...workers.parallel import parallel_map
from ..common.findings import Findings
from ..common.result_rows import ResultRows
from .panels import DatedPanel, prepare_panels


def fit_biases(run: Run, options: BiasOptions) -> None:
    findings, tables = Findings(run), ResultRows()
    has_results = False
    panels = prepare_panels(run, options)
    checks = check_adequacy([source.triangle_cells for source in panels.values()])
    pieces = list(zip(panels, panels.values(), checks, strict=True))
    findings.add(None, None, notes=unused_option_note(MODELS, options.given(), options.model))
    study = partial(_study_panel, options.model, options.subset(BiasSettings))
    for found, rows, is_fitted in parallel_map("Fitting panels", study, pieces):
        findings.absorb(found)
        tables.absorb(rows)
        has_results = has_results or is_fitted
    findings.store(has_results)
    tables.store(run)


def _study_panel(
    models: tuple[str, ...], settings: BiasSettings, piece: tuple[str, DatedPanel, AdequacyCheck]
) -> tuple[Findings, ResultRows, bool]:
    """The flag says whether any model gave a result."""
    findings, tables, (segment, source, check) = Findings(), ResultRows(), piece
    analysis = analyse_panel(source.panel, models, settings, check)
    for model, refusal in analysis.refusals:
        findings.refuse(segment, model, refusal)
    for model, note in analysis.notes:
        findings.add(segment, model, notes=[note])
    _add_verdicts(tables, segment, source, analysis)
    for model, fit in analysis.fits.items():
        findings.add(segment, model, coefficients=fit.coefficients, statistics=fit.statistics)
        _add_fit(tables, {"segment": segment, "model": model}, source.panel, fit)
    return findings, tables, bool(analysis.fits)


def _add_verdicts(tables: ResultRows, segment: str, source: DatedPanel, analysis: BiasAnalysis) -> None:
    panel, key, development = source.panel, {"segment": segment}, analysis.development
    tables.append(
        "bias_panel",
        {**key, "verdict": analysis.verdict},
        reserve_scatter=np.array([reserve_scatter(panel)], dtype=float),
        tested_years=np.array([len(development.years)]),
        **{name: np.array([figure]) for name, figure in (vars(panel.counts) | development.summary()).items()},
    )
    tables.append_records("bias_test", key, analysis.tests)
    tables.append_records("bias_adequacy", key, [analysis.adequacy] if analysis.adequacy else [])
    if analysis.verdict:
        followed = run_off_years(panel)
        tables.append(
            "bias_year",
            key,
            year=panel.years,
            valuation_date=source.year_end_dates(),
            booked_reserve=panel.booked_by_year,
            verdict=np.array([analysis.year_verdicts.get(year) for year in panel.years.tolist()], dtype=object),
            run_off_years=np.where(followed > 0, followed, np.nan),
            unpaid_share=unpaid_share(panel),
            development_ratio=development.following(panel.years),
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
