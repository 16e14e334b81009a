"""Regressions of claim cost on price or wage indices (Cummins and Powell 1980)."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..findings import Floats, Integers, Note, Refused
from ..least_squares import LeastSquares, Regression
from .forecast_origin import ForecastOrigin
from .glejser import ErrorScale, fit_scale

_RHO_LIMIT = 0.9999
_RHO_EDGE = 0.999
_OWN_TERMS = re.compile(r"intercept|lag|rho|[hqm]\d+")


@dataclass(frozen=True)
class OptionalTerms:
    """The terms that may be dropped."""

    intercept: bool
    seasons: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class RegressionSample:
    """The response and the indices, in levels or in logs. `season` runs on through the horizon."""

    response: Floats
    indices: Floats
    season: Integers
    drivers: tuple[str, ...]
    season_letter: str
    logs: bool
    regress: Regression
    ar_fits: "dict[OptionalTerms, Equation]" = field(default_factory=dict, init=False, repr=False)

    @staticmethod
    def of(origin: ForecastOrigin, logs: bool) -> "RegressionSample":
        return origin.result(_in_logs if logs else _in_levels)

    def names(self, terms: OptionalTerms) -> list[str]:
        return ["intercept"] * terms.intercept + [*self.drivers, *(f"{self.season_letter}{s}" for s in terms.seasons)]

    def design(self, terms: OptionalTerms, future: Floats | None = None) -> Floats:
        indices = self.indices if future is None else np.vstack([self.indices, future])
        flags = self.season[: len(indices), None] == np.array(terms.seasons)
        return np.column_stack([np.ones((len(indices), int(terms.intercept))), indices, flags])


def _in_levels(origin: ForecastOrigin) -> RegressionSample:
    history = origin.history
    history.require(max(2 * history.per_year, 4), "A regression")
    return RegressionSample(
        history.filled,
        np.column_stack([history.drivers[name] for name in origin.drivers]),
        history.seasons(origin.settings.horizon),
        tuple(f"{name} (driver)" if _OWN_TERMS.fullmatch(name) else name for name in origin.drivers),
        history.unit[0],
        logs=False,
        regress=origin.regress,
    )


def _in_logs(origin: ForecastOrigin) -> RegressionSample:
    levels = origin.result(_in_levels)
    return replace(levels, response=np.log(levels.response), indices=np.log(levels.indices), logs=True)


def lagged_columns(design: Floats, terms: OptionalTerms) -> Floats:
    """The columns that are lagged and multiplied by rho. The seasonal terms stay outside the transform."""
    part = design.copy()
    part[:, design.shape[1] - len(terms.seasons) :] = 0
    return part


@dataclass(frozen=True, eq=False)
class Equation:
    """y = lag * y[-1] + design @ c, or y = rho * y[-1] + (design - rho * lagged_columns[-1]) @ c.

    The fit's estimates begin with c. Residuals are unweighted, and `scale` is what the rows were divided by.
    """

    estimator: str
    terms: OptionalTerms
    fit: LeastSquares
    residuals: Floats
    lag: float | None = None
    rho: float | None = None
    scale: ErrorScale | None = None
    notes: tuple[Note, ...] = ()


Estimator = Callable[[RegressionSample, OptionalTerms], Equation]


def ordinary(sample: RegressionSample, terms: OptionalTerms) -> Equation:
    fit = sample.regress(sample.design(terms), sample.response, sample.names(terms))
    return Equation("log-linear" if sample.logs else "linear", terms, fit, sample.response - fit.fitted)


def lagged_design(sample: RegressionSample, terms: OptionalTerms) -> Floats:
    return np.column_stack([sample.design(terms)[1:], sample.response[:-1]])


def with_lag(sample: RegressionSample, terms: OptionalTerms) -> Equation:
    fit = sample.regress(lagged_design(sample, terms), sample.response[1:], [*sample.names(terms), "lag"])
    return Equation("lagged", terms, fit, sample.response[1:] - fit.fitted, lag=float(fit.estimates[-1]))


def autoregressive(sample: RegressionSample, terms: OptionalTerms) -> Equation:
    """Cached, since ar, arh1 and auto all need it and the search for rho is slow."""
    if terms in sample.ar_fits:
        return sample.ar_fits[terms]
    design, response = sample.design(terms), sample.response
    fit, notes = _fit_rho(sample, terms, design[1:], lagged_columns(design, terms)[:-1], response[1:], response[:-1])
    equation = Equation("ar", terms, fit, response[1:] - fit.fitted, rho=float(fit.estimates[-1]), notes=notes)
    return sample.ar_fits.setdefault(terms, equation)


def weighted(sample: RegressionSample, terms: OptionalTerms, form: str | None) -> Equation:
    """Glejser's weighted least squares."""
    scale = fit_scale(ordinary(sample, terms).residuals, sample.indices[:, 0], form)
    size = scale.values
    fit = sample.regress(sample.design(terms) / size[:, None], sample.response / size, sample.names(terms))
    return Equation("glejser", terms, fit, sample.response - fit.fitted * size, scale=scale)


def weighted_innovations(
    sample: RegressionSample, terms: OptionalTerms, form: str | None, is_published: bool
) -> Equation:
    """ARH1: the scale applies to the innovation, and rho is held at the autoregressive fit's."""
    first = autoregressive(sample, terms)
    design, rho = sample.design(terms), float(first.fit.estimates[-1])
    # As published, the first period has a residual too, computed as if the values before it were zero.
    before = np.vstack([np.eye(1, design.shape[1]) * terms.intercept, lagged_columns(design, terms)[:-1]])
    design = design - rho * before
    response = sample.response - rho * np.concatenate([[0], sample.response[:-1]])
    start = 0 if is_published else 1
    scale = fit_scale((response - design @ first.fit.estimates[:-1])[start:], sample.indices[start:, 0], form)
    size = scale.values[1 - start :]
    fit = sample.regress(design[1:] / size[:, None], response[1:] / size, sample.names(terms))
    return Equation("arh1", terms, fit, response[1:] - fit.fitted * size, rho=rho, scale=scale, notes=first.notes)


def weighted_errors(
    sample: RegressionSample,
    terms: OptionalTerms,
    form: str | None,
    is_published: bool,
    first_seasons: tuple[int, ...] | None,
) -> Equation:
    """ARH2: the scale applies to the whole error, and comes from the static equation with an intercept."""
    static = ordinary(sample, OptionalTerms(True, terms.seasons if first_seasons is None else first_seasons))
    scale = fit_scale(static.residuals, sample.indices[:, 0], form)
    size = scale.values
    design, response = sample.design(terms) / size[:, None], sample.response / size
    before = lagged_columns(design, terms)[:-1]
    if is_published and terms.intercept:
        before[:, 0] = design[1:, 0]
    fit, notes = _fit_rho(sample, terms, design[1:], before, response[1:], response[:-1])
    residuals = (response[1:] - fit.fitted) * size[1:]
    return Equation("arh2", terms, fit, residuals, rho=float(fit.estimates[-1]), scale=scale, notes=notes)


def _fit_rho(
    sample: RegressionSample,
    terms: OptionalTerms,
    design: Floats,
    design_before: Floats,
    response: Floats,
    response_before: Floats,
) -> tuple[LeastSquares, tuple[Note, ...]]:
    """Nonlinear least squares. The covariance comes from the Jacobian in all parameters, rho included."""
    names = sample.names(terms)
    if sample.regress(design, response, names).sigma == 0:
        raise Refused("exact_fit", "The equation fits exactly, so there are no residuals to estimate rho from.")
    rho = _search_rho(np.column_stack([design, response]), np.column_stack([design_before, response_before]))
    transformed, target = design - rho * design_before, response - rho * response_before
    estimates = np.linalg.lstsq(transformed, target)[0]
    residuals = target - transformed @ estimates
    jacobian = np.column_stack([transformed, response_before - design_before @ estimates])
    linearised = sample.regress(jacobian, residuals, [*names, "rho"])
    squares = float(residuals @ residuals)
    fit = replace(
        linearised,
        estimates=np.append(estimates, rho),
        sigma=float(np.sqrt(squares / linearised.degrees_of_freedom)),
        r_squared=float(1 - squares / (len(response) * response.var())) if np.ptp(response) else None,
        fitted=response - residuals,
    )
    if abs(rho) < _RHO_EDGE:
        return fit, ()
    message = "Rho is at its bound: the errors are nearly a random walk, and the intercept is not identified."
    return fit, (Note("warning" if "intercept" in names else "info", "rho_at_bound", message),)


def _search_rho(now: Floats, before: Floats) -> float:
    """A grid over (-1, 1), then ever finer ones. The last column is the response."""
    lengths = np.linalg.norm(now, axis=0)
    triangle = np.linalg.qr(np.hstack([now / lengths, before / lengths]), mode="r")
    now, before = np.hsplit(triangle, 2)
    rho, reach = 0.0, 1.0
    for points in (41, 13, 13, 13, 13, 13, 13):
        grid = np.clip(rho + np.linspace(-reach, reach, points), -_RHO_LIMIT, _RHO_LIMIT)
        # The last diagonal element of R is the length of the residuals.
        misfit = np.abs(np.linalg.qr(now - grid[:, None, None] * before, mode="r"))[:, -1, -1]
        rho, reach = float(grid[misfit.argmin()]), 2 * reach / (points - 1)
    return rho


def drop_terms(sample: RegressionSample, terms: OptionalTerms, estimator: Estimator, below: float) -> Equation:
    """Remove the intercept or season with the smallest |t| while that is under `below`, and refit."""
    dropped: list[str] = []
    while True:
        equation = estimator(sample, terms)
        without = {"intercept": replace(terms, intercept=False)} | {
            f"{sample.season_letter}{season}": replace(terms, seasons=tuple(s for s in terms.seasons if s != season))
            for season in terms.seasons
        }
        droppable = (c for c in equation.fit.coefficients() if c.term in without)
        sizes = {c.term: abs(c.t_value) for c in droppable if c.t_value is not None}
        weakest = min(sizes, key=sizes.__getitem__, default=None)
        if weakest is None or sizes[weakest] >= below:
            break
        dropped.append(f"{weakest} (|t| = {sizes[weakest]:.2f})")
        terms = without[weakest]
    if not dropped:
        return equation
    note = Note("info", "terms_dropped", f"Dropped for a |t| under {below:g}, in order: {', '.join(dropped)}.")
    return replace(equation, notes=(*equation.notes, note))
