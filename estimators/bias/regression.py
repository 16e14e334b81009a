"""The least-squares models of Bierens and Bradford (2005): a beta for each year, or a piecewise-linear path."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..findings import Floats, Integers, Note, Refused, Statistic
from .design import identified_design
from .entry import BiasModel, BiasSettings
from .icm import BOUNDS, icm_tests
from .inference import CONSTANT, RobustFit, breusch_pagan, fit_robust, fit_statistics, jarque_bera
from .panel import Panel
from .results import BiasEstimate
from .variance import error_variance

DRAWS = 999
# The bootstrap costs many times the rest of a fit, so beyond this many rows it has to be asked for.
BOOTSTRAP_ROWS = 2000


@dataclass(frozen=True, eq=False)
class BetaPath:
    """Beta by year is `fixed + weights @ coefficients`, with a coefficient for each of the years in `knots`."""

    knots: Sequence[int]
    weights: Floats
    fixed: Floats

    @classmethod
    def through(cls, knots: Sequence[int], years: Integers) -> "BetaPath":
        weights = np.column_stack([np.interp(years, knots, unit) for unit in np.eye(len(knots))])
        return cls(knots, weights, np.zeros(len(years)))

    def starting_at_1(self) -> "BetaPath":
        return BetaPath(self.knots[1:], self.weights[:, 1:], self.weights[:, 0])


def fit_ols(panel: Panel, settings: BiasSettings) -> BiasEstimate:
    reserves = identified_design(panel)
    return _fit(panel, reserves, BetaPath.through(panel.years.tolist(), panel.years), settings, has_constant=False)


def fit_intercept(panel: Panel, settings: BiasSettings) -> BiasEstimate:
    reserves = identified_design(panel)
    fit = _fit(panel, reserves, BetaPath.through(panel.years.tolist(), panel.years), settings)
    if fit.fitted is None or fit.residuals is None or not fit.residuals.any():
        return fit
    variance = error_variance(fit.fitted, fit.residuals)
    return replace(
        fit, variance=variance.curve, statistics=fit.statistics + variance.statistics, notes=fit.notes + variance.notes
    )


def fit_piecewise(panel: Panel, settings: BiasSettings, *, free_start: bool = False) -> BiasEstimate:
    """Beta runs straight from the first year to the kink, and on to the last. It starts at 1 unless `free_start`."""
    reserves = identified_design(panel)
    first, last = int(panel.years[0]), int(panel.years[-1])
    kink = (first + last) // 2 if settings.kink is None else settings.kink
    if not first < kink < last:
        remedy = "Fit more years" if last - first < 2 else f"Choose one from {first + 1} to {last - 1}"
        raise Refused(
            "kink_outside_years",
            f"The piecewise fits need a kink between {first} and {last}, not at {kink}. {remedy}.",
        )
    shape = BetaPath.through([first, kink, last], panel.years)
    fit = _fit(panel, reserves, shape if free_start else shape.starting_at_1(), settings)
    added = [Statistic("kink_year", float(kink))]
    if back_at_1 := year_back_at_1(kink, float(fit.beta[kink - first]), last, float(fit.beta[-1])):
        added.append(Statistic("year_back_at_1", back_at_1))
    return replace(fit, statistics=(*fit.statistics, *added))


def year_back_at_1(kink: int, at_kink: float, last: int, at_last: float) -> float | None:
    """Where the second piece, extrapolated, reaches 1. None unless it heads that way."""
    gap, rise = 1 - at_kink, at_last - at_kink
    return kink + (last - kink) * gap / rise if gap * rise > 1e-12 else None


def _fit(
    panel: Panel, reserves: Floats, shape: BetaPath, settings: BiasSettings, has_constant: bool = True
) -> BiasEstimate:
    payments = panel.rows.payment_ratio
    response = payments - reserves @ shape.fixed
    design, weights, terms = reserves @ shape.weights, shape.weights, [f"beta_{year}" for year in shape.knots]
    if has_constant:
        design = np.column_stack([design, np.ones(len(design))])
        weights = np.column_stack([weights, np.zeros(len(weights))])
        terms.append(CONSTANT)
    estimate = fit_robust(design, response, terms)
    joint = estimate.joint_test()
    statistics = [joint, *fit_statistics(estimate.residuals, response, len(terms))]
    notes = estimate.notes(joint)
    if not estimate.is_exact:
        statistics += _residual_tests(panel, design, estimate, settings)
        notes += _influential_rows(estimate.residuals)
    if settings.draws is None and len(design) > BOOTSTRAP_ROWS:
        message = f"Above {BOOTSTRAP_ROWS:,} rows the ICM test gets no p-value unless asked: --draws {DRAWS}."
        notes.append(Note("info", "no_bootstrap", message))
    if undefined := [each.name for each in statistics if each.value is None and each is not joint]:
        message = f"The payments or residuals do not vary, so there is no {', '.join(undefined)}."
        notes.append(Note("info", "undefined_statistics", message))
    return BiasEstimate(
        years=panel.years,
        beta=shape.fixed + weights @ estimate.values,
        std_error=estimate.std_errors(weights),
        booked_reserve=panel.booked_by_year,
        coefficients=estimate.coefficients(),
        statistics=tuple(statistics),
        notes=tuple(notes),
        fitted=payments - estimate.residuals,
        residuals=estimate.residuals,
    )


def _residual_tests(panel: Panel, design: Floats, estimate: RobustFit, settings: BiasSettings) -> list[Statistic]:
    residuals, draws = estimate.residuals, settings.draws
    if draws is None:
        draws = DRAWS if len(residuals) <= BOOTSTRAP_ROWS else 0
    return [
        jarque_bera(residuals),
        *breusch_pagan(residuals, design[:, : estimate.beta_count]),
        *icm_tests(panel, residuals, design, draws, settings.seed),
        *BOUNDS,
        Statistic("icm_draws", float(draws)),
    ]


def _influential_rows(residuals: Floats) -> list[Note]:
    """In a sound panel of this size, ten rows hold a small part of the error."""
    squares = np.sort(residuals**2)
    share = squares[-10:].sum() / squares.sum()
    if len(squares) < 500 or share < 0.5:
        return []
    message = (
        f"Ten of the {len(squares):,} rows make {share:.0%} of the squared error, so the betas describe those rows. "
        "Tiny premiums do this: sum the small lines, or set a minimum premium."
    )
    return [Note("warning", "influential_rows", message)]


OLS = BiasModel(
    name="ols",
    title="OLS",
    method="OLS (ordinary least squares) fits that equation, with a beta for each year end.",
    fit=fit_ols,
    options=("draws",),
    is_proper_name=True,
)
INTERCEPT = BiasModel(
    name="intercept",
    title="OLS with a constant",
    method="OLS with a constant allows for a fixed margin in the forecasts.",
    fit=fit_intercept,
    options=("draws",),
    is_proper_name=True,
)
PIECEWISE = BiasModel(
    name="piecewise",
    title="Piecewise from 1",
    method="The piecewise fit makes beta linear from 1 in the first year to the kink, and from there to the last year.",
    fit=fit_piecewise,
    options=("draws", "kink"),
)
PIECEWISE_FREE = BiasModel(
    name="piecewise-free",
    title="Piecewise, free start",
    method="The piecewise fit with a free start estimates beta in the first year, at the kink and in the last year.",
    fit=partial(fit_piecewise, free_start=True),
    options=("draws", "kink"),
)
