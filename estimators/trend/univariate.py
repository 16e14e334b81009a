"""Models of the series alone, on logs: the seasonal ARIMA (0,1,1)(0,1,1) and damped Holt-Winters.

Both have the form a(B) y = m(B) e. They are fitted here with banded algebra because a backtest refits them hundreds of
times, which takes statsmodels minutes. SciPy is imported late, since checking a job needs only the models' names.
"""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from ..findings import Coefficient, Floats, Statistic
from .forecast_origin import ForecastOrigin, TrendProjection

_YEARS_NEEDED = 3
# Keeps the logarithm of a perfect fit's sum of squares finite, and rounding from steering the search.
_FLOOR = 1e-20


def arima(view: ForecastOrigin) -> TrendProjection:
    """By exact maximum likelihood."""
    from scipy.linalg.lapack import dpbsv

    history, year = view.history, view.history.per_year
    history.require(_YEARS_NEEDED * year, "The seasonal ARIMA")
    differences = np.convolve([1, -1], _seasonal(-1, year))
    changes = np.convolve(np.log(history.filled), differences, "valid")

    def solve(parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """m(B), the diagonal of the covariance's Cholesky factor, and the changes over the covariance."""
        average = np.convolve([1, parameters[0]], _seasonal(parameters[1], year))
        covariances = np.correlate(average, average, "full")[year + 1 :]
        factor, weighted, _ = dpbsv(np.repeat(covariances[:, None], len(changes), axis=1), changes, lower=1)
        return average, factor[0], weighted

    def deviance(parameters: Floats) -> float:
        _, diagonal, weighted = solve(parameters)
        return float(np.log(changes @ weighted + _FLOOR) + 2 * np.log(diagonal).mean())

    best = _minimise(deviance, [(-0.6, -0.2, 0.3), (-0.9, -0.5)], [(-0.999, 0.999)] * 2)
    average, _, weighted = solve(best)
    shocks = np.convolve(weighted, average[::-1])
    sigma = float(np.sqrt(changes @ weighted / (len(changes) - len(best))))
    coefficients = [Coefficient("ma", float(best[0])), Coefficient("seasonal_ma", float(best[1]))]
    return _project(view, "arima", differences, average, shocks, sigma, coefficients)


def holt_winters(view: ForecastOrigin) -> TrendProjection:
    """Additive on logs, with a damped trend. The starting level, trend and seasons are fitted by least squares."""
    from scipy.linalg.lapack import dtbtrs

    history, year = view.history, view.history.per_year
    history.require(_YEARS_NEEDED * year, "Holt-Winters")
    logs = np.log(history.filled / history.filled[0])
    # The starting states shift only the first year + 1 values of a(B) y, so those are left free.
    columns = np.eye(len(logs), year + 2, order="F")

    def solve(parameters: Floats) -> tuple[Floats, Floats, Floats]:
        differences, average = _reduced_form(*_smoothing_weights(parameters, year), year)
        columns[:, -1] = np.convolve(logs, differences)[: len(logs)]
        filtered, _ = dtbtrs(np.repeat(average[:, None], len(logs), axis=1), columns, uplo="L")
        starts, errors = filtered[:, :-1], filtered[:, -1]
        return differences, average, errors - starts @ np.linalg.solve(starts.T @ starts, starts.T @ errors)

    def deviance(parameters: Floats) -> float:
        shocks = solve(parameters)[2]
        return float(np.log(shocks @ shocks + _FLOOR))

    # The usual ceiling of 0.98 on the damping would make a steady trend fade, and so understate it.
    best = _minimise(deviance, [(0.4, 0.9), (0.1, 0.6), (0.2,), (0.9, 1)], [(0, 1)] * 3 + [(0.8, 1)])
    differences, average, shocks = solve(best)
    sigma = float(np.sqrt(shocks @ shocks / (len(logs) - len(best) - year - 1)))
    terms = ("level_smoothing", "trend_smoothing", "season_smoothing", "damping")
    coefficients = [Coefficient(*pair) for pair in zip(terms, _smoothing_weights(best, year), strict=True)]
    return _project(view, "holt-winters", differences, average, shocks, sigma, coefficients)


def _smoothing_weights(parameters: Floats, year: int) -> tuple[float, float, float, float]:
    """The search is over shares, which keeps the weights in their usual region, and over the damping a quarter."""
    level, trend_share, season_share, damping = parameters.tolist()
    return level, level * trend_share, (1 - level) * season_share, damping ** (4 / year)


def _reduced_form(level: float, trend: float, season: float, damping: float, year: int) -> tuple[Floats, Floats]:
    """a(B) and m(B) for these smoothing weights."""
    differences = np.convolve([1, -damping], _seasonal(-1, year))
    average = differences.copy()
    average[1:-1] += level + damping * trend
    average[2:] -= damping * level
    average[-2:] += (season, -damping * season)
    return differences, average


def _seasonal(weight: float, year: int) -> Floats:
    """1 + weight B^year."""
    polynomial = np.zeros(year + 1)
    polynomial[0], polynomial[-1] = 1, weight
    return polynomial


def _minimise(
    deviance: Callable[[Floats], float], grid: Sequence[Sequence[float]], bounds: Sequence[tuple[float, float]]
) -> Floats:
    from scipy.optimize import minimize

    start = min((np.array(point) for point in product(*grid)), key=deviance)
    return np.asarray(minimize(deviance, start, method="SLSQP", bounds=bounds, options={"ftol": 1e-7}).x)


def _project(
    view: ForecastOrigin,
    estimator: str,
    differences: Floats,
    average: Floats,
    shocks: Floats,
    sigma: float,
    coefficients: list[Coefficient],
) -> TrendProjection:
    history, horizon, order = view.history, view.settings.horizon, len(average) - 1
    future_shocks = np.concatenate([shocks[-order:], np.zeros(horizon)])
    pushes = np.convolve(future_shocks, average, "valid")
    forecast = np.exp(_undifference(differences, np.log(history.filled[-order:]), pushes))
    responses = _undifference(differences, np.zeros(order), np.concatenate([average, np.zeros(horizon)])[:horizon])
    return TrendProjection(
        estimator=estimator,
        forecast=forecast,
        log_error=sigma * np.sqrt(np.cumsum(responses**2)),
        growth=history.growth_to(forecast),
        residuals=-np.expm1(-shocks[order:]),
        coefficients=coefficients,
        statistics=[Statistic("sigma", sigma), Statistic("observations", len(history))],
    )


def _undifference(differences: Floats, start: Floats, pushes: Floats) -> Floats:
    """Carry a(B) y = pushes forward from the values in `start`."""
    order = len(start)
    values = np.concatenate([start, pushes])
    for place in range(order, len(values)):
        values[place] -= differences[:0:-1] @ values[place - order : place]
    return values[order:]
