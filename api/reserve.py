"""Reserving models on a DataFrame. It passes through the loader, checks and views of the commands, in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from ..estimators.findings import Refused
from ..estimators.reserve.development.exhibit import factor_columns
from ..estimators.reserve.lineup import canonical_name, split_name
from ..estimators.reserve.selection import SELECTION, has_selection
from ..jobs.options.judgement import JUDGEMENT_OPTIONS
from ..jobs.options.reserve import ReserveOptions
from ..jobs.refusals import refusals_as_errors
from ..jobs.studies.common.findings import Findings, notes_of
from ..jobs.studies.common.sources import note_data_warnings
from ..jobs.studies.reserve.study import ReserveStudy, analyse_reserves, collect_findings
from ..jobs.studies.reserve.tables import position_frames
from ..warehouse.derived.request import DataRequest
from ..warehouse.errors import LossbookError
from ..warehouse.loaders import triangle as triangle_loader
from ..warehouse.loaders.fields import segment_labels
from ..warehouse.loaders.options import LoaderOptions
from ..warehouse.loaders.versions import Load, store_version
from ..warehouse.note_codes import topic_of
from ..warehouse.readers.sheet import Sheet
from ..warehouse.runs import Run
from ..warehouse.storage.in_memory import scratch_warehouse
from .common import Fit, finding_frames, read_options

Basis = Literal["cumulative", "incremental"]

# The options that need no other dataset or run.
_OPTIONS = [
    name.replace("-", "_")
    for name in (*JUDGEMENT_OPTIONS, "draws", "seed", "exposure", "repair-exposure", "with-incurred")
    if name not in ("future-index-trend", "hold-factors")
]
_MEASURES = ("paid", "incurred", "case_reserve", "bulk_reserve", "reported_count", "closed_count")


@dataclass(frozen=True, eq=False, kw_only=True)
class ReserveFit(Fit):
    """The result of `fit_reserve`.

    Attributes
    ----------
    reserve : float
        The ultimate less the latest amount of the model's measure: unpaid losses on paid, and IBNR on incurred.
    std_error, lower, upper : float
        Its standard error and 90% range. NaN for a model without a range.
    by_origin : DataFrame
        One row per `origin`: `latest_amount`, `ultimate`, `reserve` and its errors.
    by_period : DataFrame
        The reserve by future period, `steps_ahead` of the latest diagonal.
    quantiles : DataFrame
        The total `reserve` at each `probability`.
    factors : DataFrame
        One row per `age_months`: the average, selected and cumulative development factors.
    """

    reserve: float
    std_error: float
    lower: float
    upper: float
    by_origin: pd.DataFrame = field(repr=False)
    by_period: pd.DataFrame = field(repr=False)
    quantiles: pd.DataFrame = field(repr=False)
    factors: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class ReserveFits:
    """The result of `fit_reserves`. Each frame begins with the columns of `by`.

    Attributes
    ----------
    totals : DataFrame
        One row per triangle and model that gave a reserve, as in `latest.reserve_total`.
    by_origin : DataFrame
        One row per triangle, model and origin, as in `latest.reserve_by_origin`.
    notes : DataFrame
        Assumptions, warnings and refusals, as in `latest.note`. A triangle without a reserve has its reason here.
    """

    totals: pd.DataFrame = field(repr=False)
    by_origin: pd.DataFrame = field(repr=False)
    notes: pd.DataFrame = field(repr=False)


def fit_reserve(
    cells: pd.DataFrame,
    /,
    measure: str = "paid",
    *,
    model: str = "smooth",
    basis: Basis = "cumulative",
    **options: Any,
) -> ReserveFit:
    """Project one triangle, with the figures and warnings of `lossbook reserve`.

    Origins are named as 2024, "2022..2024", "newest-2" or "all", ages are in months, and rates are 0.05 or "5%".
    An option that repeats takes a list, and one of pairs a dict. docs/options.md describes each in full.

    Parameters
    ----------
    cells : DataFrame
        One row per cell: `origin`, `age_months` and the measure. Also, where there are any, `premium`, `exposure`,
        `paid`, `incurred`, `case_reserve`, `bulk_reserve`, `reported_count` and `closed_count`.
    measure : str
        The column to project.
    model : str
        Such as auto, smooth, chain-ladder, mack or cape-cod; or MEASURE.MODEL, such as incurred.chain-ladder.
    basis : {"cumulative", "incremental"}
        Whether the amounts are cumulative or incremental.
    select, range_from
        Weights of models by origin, as in {"newest-2": "mack:0.5,cape-cod:0.5"}, and the model whose range is used.
        The result is then the selection.
    ultimate, ibnr, add_reserve
        Overrides of the ultimate or the IBNR, and amounts to add, by origin.
    exclude_cell, exclude_origin, exclude_diagonal
        The data to exclude from estimation, as in "1995:24", 1995 or "2020Q4".
    average, latest, drop_high, drop_low
        How link ratios are averaged: volume, simple or geometric; over the latest N; without the extremes.
    selected_factor, factor_to_ultimate, floor_factors
        Age-to-age factors, as in {"12-24": 3.2}; cumulative factors by age; and a floor of 1 on those.
    tail, tail_error, tail_sigma, tail_from, tail_cutoff, tail_to, bondy_exponent
        A tail factor, or "exponential", "inverse-power" or "bondy"; its errors; and the ages that it spans.
    mack_sigma, last_sigma
        The rule for the last variance of Mack's model, or its value for Munich.
    prior_loss_ratio, loss_ratio_origins, trim_loss_ratios, iterations, decay
        The a priori loss ratio, or the origins to derive it from; Benktander's iterations; Cape Cod's decay.
    rate_change, law_change, policy_term, loss_trend
        On-level premium and trend losses to the newest origin. Changes are by date.
    severity_trend, pool_severity_from, closing_ratio, growth_curve, ratio_form
        For the Berquist-Sherman, disposal rate, case outstanding, Clark and ratio methods.
    direction, origin_break, development_break, calendar_break, flat_calendar, first_age_level, age_weight
        The terms and weights of the regressions on log increments.
    future_trend, future_trend_error, past_trend
        Future inflation and its standard error, and the past inflation that it replaces.
    discount_rate
        One rate, or spot rates by term in years.
    open_origin, open_premium, interpolate
        For a valuation between year ends: the claims to reserve, what the premium covers, and where factors come from.
    exposure, repair_exposure, with_incurred
        The measure of volume; whether to replace an outlying one; whether smooth also uses incurred losses.
    draws, seed
        The bootstrap's number of simulations, and its random seed.

    Returns
    -------
    ReserveFit
        The reserve, its range and its parts, with `notes` on exclusions, assumptions and warnings.

    Raises
    ------
    LossbookError
        If an option or the frame is invalid, or the model has no estimate for this triangle.

    Examples
    --------
    >>> cells = pd.DataFrame({"origin": [2023, 2023, 2024], "age_months": [12, 24, 12], "paid": [100, 150, 120]})
    >>> fit_reserve(cells, model="chain-ladder").reserve
    60.0
    """
    chosen = read_options("reserve", ReserveOptions, _OPTIONS, options, cells, model)
    if model == "standard":
        raise LossbookError("fit_reserve fits one model. For all the standard ones, use fit_reserves.")
    study, run, chosen = _analyse(cells, measure, basis, (), chosen)
    for refusal in study.unprepared.values():
        raise LossbookError(refusal.message)
    (analysis,) = study.analyses.values()
    name = SELECTION if has_selection(study.assumptions) else chosen.model[0]
    if isinstance(fit := analysis.fits[name], Refused):
        raise LossbookError(fit.message)
    exhibit = analysis.exhibits[fit.triangle.measure]
    return ReserveFit(
        model=name,
        reserve=fit.reserve,
        std_error=fit.std_error,
        lower=float(fit.forecast.total.lower[0]),
        upper=float(fit.forecast.total.upper[0]),
        by_origin=fit.by_origin().reset_index(),
        by_period=fit.by_period().reset_index(),
        quantiles=fit.quantiles().dropna().reset_index(),
        factors=pd.DataFrame(factor_columns([exhibit.pattern], [exhibit.tail])),
        **finding_frames(fit.coefficients, fit.statistics, [*study.notes, *fit.notes, *analysis.notes, *notes_of(run)]),
    )


def fit_reserves(
    cells: pd.DataFrame,
    /,
    by: str | Sequence[str] = (),
    *,
    model: str | Sequence[str] = "smooth",
    measure: str = "paid",
    basis: Basis = "cumulative",
    **options: Any,
) -> ReserveFits:
    """Project many triangles at once, with the figures and warnings of `lossbook reserve`.

    Parameters
    ----------
    cells : DataFrame
        As for `fit_reserve`, with the columns of `by`.
    by : str or list of str
        The columns whose values tell one triangle from another.
    model : str or list of str
        As for `fit_reserve`, or several, or "standard" for all the usual methods that each triangle supports.
    measure, basis, **options
        As for `fit_reserve`, and `pool_by`. They apply to every triangle.

    Returns
    -------
    ReserveFits
        The frames `totals`, `by_origin` and `notes`. A triangle that a model refuses has a note and no row.

    Raises
    ------
    LossbookError
        If an option or the frame is invalid, or no triangle gets a reserve.

    Examples
    --------
    >>> cells = pd.DataFrame({"origin": [2023, 2023, 2024], "age_months": [12, 24, 12], "paid": [100, 150, 120]})
    >>> both = pd.concat([cells.assign(line="motor"), cells.assign(line="home", paid=[10, 20, 30])])
    >>> fit_reserves(both, by="line", model="chain-ladder").totals[["line", "reserve"]]
        line  reserve
    0   home     30.0
    1  motor     60.0
    """
    columns = (by,) if isinstance(by, str) else tuple(by)
    chosen = read_options("reserves", ReserveOptions, [*_OPTIONS, "pool_by"], options, cells, "smooth")
    chosen = replace(chosen, model=ReserveOptions.from_values({"dataset": "", "model": model}, "reserves").model)
    study, run, chosen = _analyse(cells, measure, basis, columns, chosen)
    collect_findings(Findings(run), study).require_results(any(each.headline for each in study.analyses.values()))
    totals, by_origin = position_frames(study.prepared, study.analyses)
    notes = pd.DataFrame(run.notes, columns=["segment", "model", "level", "code", "message"])
    notes.insert(3, "topic", notes["code"].map(topic_of))
    keys = _segment_keys(cells, columns)
    totals, by_origin, notes = (
        pd.concat([keys.reindex(frame["segment"]).reset_index(drop=True), frame.drop(columns="segment")], axis=1)
        for frame in (totals, by_origin, notes)
    )
    return ReserveFits(totals=totals, by_origin=by_origin, notes=notes)


def _analyse(
    cells: pd.DataFrame, measure: str, basis: str, by: Sequence[str], options: ReserveOptions
) -> tuple[ReserveStudy, Run, ReserveOptions]:
    """Load the frame in memory and analyse it. Also returns the run, for its notes, and the options as applied."""
    if basis not in ("cumulative", "incremental"):
        raise LossbookError(f"The basis is 'cumulative' or 'incremental', not {basis!r}.")
    if missing := [name for name in (*by, "origin", "age_months", measure) if name not in cells]:
        raise LossbookError(f"The frame has no column {', '.join(missing)}. Rename or add it.")
    # Any column may be projected. One that is the only losses in the frame is taken as paid.
    run_measure = measure.casefold() if measure.casefold() in _MEASURES or "paid" in cells else "paid"
    models = tuple(canonical_name(name, run_measure) for name in options.model)
    options = replace(options, measure=run_measure, model=models)
    named = [split_name(name, run_measure)[0] for name in models]
    numeric = cells.select_dtypes("number")
    others = [
        name for name in (*_MEASURES, *named) if name in numeric and name != run_measure and numeric[name].notna().any()
    ]
    volumes = [name for name in ("premium", "exposure") if name in cells]
    frame = cells[[*by, "origin", "age_months", *volumes, *dict.fromkeys(others)]].assign(
        **{run_measure: cells[measure]}
    )
    custom = tuple(name for name in dict.fromkeys([run_measure, *others]) if name not in _MEASURES)
    loading = LoaderOptions(segment=by, basis=basis, measure=custom)
    sheet = Sheet.from_frame("DataFrame", frame, is_hashed=False)
    draft = triangle_loader.draft([sheet], loading)
    with scratch_warehouse() as db, refusals_as_errors():
        store_version(db, Load(options.dataset, "triangle", [sheet], loading, {}), draft)
        run = Run(db, run_id=1)
        study = analyse_reserves(run, options)
        note_data_warnings(run, options.subset(DataRequest))
    return study, run, options


def _segment_keys(cells: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The frame's own values of the `by` columns, indexed by the label that the loader makes of them."""
    keys = cells[list(by)].drop_duplicates().reset_index(drop=True) if by else pd.DataFrame(index=[0])
    labels = segment_labels(Sheet.from_frame("DataFrame", keys, is_hashed=False).cells) if by else ["all"]
    return keys.set_axis(list(labels))
