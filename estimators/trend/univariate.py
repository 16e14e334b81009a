"""Models of the series alone, on logs: the seasonal ARIMA (0,1,1)(0,1,1) and damped Holt-Winters.

Both have the form a(B) y = m(B) e. They are fitted here with banded algebra because a backtest refits them hundreds of
times, and statsmodels is far slower (benchmarks/trend.py). SciPy is imported late,
since checking a job needs only the models' names.
"""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from ..findings import Coefficient, Floats, Statistic
from .entry import TrendModel
from .forecast_origin import ForecastOrigin, TrendProjection

# Keeps the logarithm of a perfect fit's sum of squares finite, and rounding from steering the search.
_FLOOR = 1e-20


def periods_needed(per_year: int) -> int:
    """Three years, and at least twelve periods."""
    return max(3 * per_year, 12)


def arima(origin: ForecastOrigin) -> TrendProjection:
    """By exact maximum likelihood. On annual data the model is an ARIMA (0,2,2)."""
    from scipy.linalg.lapack import dpbsv

    history, year = origin.history, origin.history.per_year
    history.require(periods_needed(year), "The seasonal ARIMA")
    ar_polynomial = np.convolve([1, -1], _seasonal(-1, year))
    differenced = np.convolve(np.log(history.filled), ar_polynomial, "valid")

    def solve(parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """m(B), the diagonal of the covariance's Cholesky factor, and inverse(covariance) @ differenced."""
        ma_polynomial = np.convolve([1, parameters[0]], _seasonal(parameters[1], year))
        covariances = np.correlate(ma_polynomial, ma_polynomial, "full")[year + 1 :]
        factor, weighted, _ = dpbsv(np.repeat(covariances[:, None], len(differenced), axis=1), differenced, lower=1)
        return ma_polynomial, factor[0], weighted

    def deviance(parameters: Floats) -> float:
        _, diagonal, weighted = solve(parameters)
        return float(np.log(differenced @ weighted + _FLOOR) + 2 * np.log(diagonal).mean())

    best = _minimise(deviance, [(-0.6, -0.2, 0.3), (-0.9, -0.5)], [(-0.999, 0.999)] * 2)
    ma_polynomial, _, weighted = solve(best)
    innovations = np.convolve(weighted, ma_polynomial[::-1])
    sigma = float(np.sqrt(differenced @ weighted / (len(differenced) - len(best))))
    coefficients = [Coefficient("ma", float(best[0])), Coefficient("seasonal_ma", float(best[1]))]
    return _project(origin, "arima", ar_polynomial, ma_polynomial, innovations, sigma, coefficients)


def holt_winters(origin: ForecastOrigin) -> TrendProjection:
    """Additive on logs, with a damped trend. The starting level, trend and seasons are fitted by least squares."""
    from scipy.linalg.lapack import dtbtrs

    history, year = origin.history, origin.history.per_year
    history.require(periods_needed(year), "Holt-Winters")
    logs = np.log(history.filled / history.filled[0])
    # The starting states shift only the first year + 1 values of a(B) y, so those are left free.
    columns = np.eye(len(logs), year + 2, order="F")

    def solve(parameters: Floats) -> tuple[Floats, Floats, Floats]:
        ar_polynomial, ma_polynomial = _reduced_form(*_smoothing_weights(parameters, year), year)
        columns[:, -1] = np.convolve(logs, ar_polynomial)[: len(logs)]
        filtered, _ = dtbtrs(np.repeat(ma_polynomial[:, None], len(logs), axis=1), columns, uplo="L")
        starts, errors = filtered[:, :-1], filtered[:, -1]
        return ar_polynomial, ma_polynomial, errors - starts @ np.linalg.solve(starts.T @ starts, starts.T @ errors)

    def deviance(parameters: Floats) -> float:
        innovations = solve(parameters)[2]
        return float(np.log(innovations @ innovations + _FLOOR))

    # The usual ceiling of 0.98 on the damping would make a steady trend fade, and so understate it.
    best = _minimise(deviance, [(0.4, 0.9), (0.1, 0.6), (0.2,), (0.9, 1)], [(0, 1)] * 3 + [(0.8, 1)])
    ar_polynomial, ma_polynomial, innovations = solve(best)
    sigma = float(np.sqrt(innovations @ innovations / (len(logs) - len(best) - year - 1)))
    terms = ("level_smoothing", "trend_smoothing", "season_smoothing", "damping")
    coefficients = [Coefficient(*pair) for pair in zip(terms, _smoothing_weights(best, year), strict=True)]
    return _project(origin, "holt-winters", ar_polynomial, ma_polynomial, innovations, sigma, coefficients)


def _smoothing_weights(parameters: Floats, year: int) -> tuple[float, float, float, float]:
    """The search is over shares, which keeps the weights in their usual region, and over the damping a quarter."""
    level, trend_share, season_share, damping = parameters.tolist()
    return level, level * trend_share, (1 - level) * season_share * (year > 1), damping ** (4 / year)


def _reduced_form(level: float, trend: float, season: float, damping: float, year: int) -> tuple[Floats, Floats]:
    """a(B) and m(B) for these smoothing weights."""
    ar_polynomial = np.convolve([1, -damping], _seasonal(-1, year))
    ma_polynomial = ar_polynomial.copy()
    ma_polynomial[1:-1] += level + damping * trend
    ma_polynomial[2:] -= damping * level
    ma_polynomial[-2:] += (season, -damping * season)
    return ar_polynomial, ma_polynomial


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
    origin: ForecastOrigin,
    estimator: str,
    ar_polynomial: Floats,
    ma_polynomial: Floats,
    innovations: Floats,
    sigma: float,
    coefficients: list[Coefficient],
) -> TrendProjection:
    history, horizon, order = origin.history, origin.settings.horizon, len(ma_polynomial) - 1
    future_innovations = np.concatenate([innovations[-order:], np.zeros(horizon)])
    ma_terms = np.convolve(future_innovations, ma_polynomial, "valid")
    forecast = np.exp(_integrate(ar_polynomial, np.log(history.filled[-order:]), ma_terms))
    responses = _integrate(ar_polynomial, np.zeros(order), np.concatenate([ma_polynomial, np.zeros(horizon)])[:horizon])
    return TrendProjection(
        estimator=estimator,
        forecast=forecast,
        log_error=sigma * np.sqrt(np.cumsum(responses**2)),
        growth=history.growth_to(forecast),
        residuals=-np.expm1(-innovations[order:]),
        coefficients=coefficients,
        statistics=[Statistic("sigma", sigma), Statistic("observations", len(history))],
    )


def _integrate(ar_polynomial: Floats, start: Floats, ma_terms: Floats) -> Floats:
    """Carry a(B) y = ma_terms forward from the values in `start`."""
    order = len(start)
    values = np.concatenate([start, ma_terms])
    for place in range(order, len(values)):
        values[place] -= ar_polynomial[:0:-1] @ values[place - order : place]
    return values[order:]


ARIMA = TrendModel(
    name="arima",
    title="Seasonal ARIMA",
    method="A seasonal ARIMA (0,1,1)(0,1,1) on logs, fitted by exact maximum likelihood.",
    project=arima,
)
HOLT_WINTERS = TrendModel(
    name="holt-winters",
    title="Holt-Winters",
    method="Additive Holt-Winters exponential smoothing on logs, with a damped trend.",
    project=holt_winters,
    is_proper_name=True,
)
