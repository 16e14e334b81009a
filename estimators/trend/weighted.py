"""The forecast at a segment's credibility-weighted exponential trend."""

from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from ..findings import Coefficient, Floats, Refused, Statistic
from .entry import TrendModel
from .exponential import annual_growth, exponential
from .forecast_origin import ForecastOrigin, TrendProjection
from .history import History

_RECENT_YEARS = 6
_SEASONAL_LEVEL = 0.01


def credibility_weighted(origin: ForecastOrigin) -> TrendProjection:
    """The latest year-ending average, grown at the weighted slope, with any seasonal pattern."""
    history, own = origin.history, origin.result(exponential)
    if (weighting := origin.weightings.get(len(history))) is None:
        raise Refused(
            "not_credibility_weighted",
            "A credibility can be estimated only where another segment, and any complement, has the same points.",
        )
    own_slope = own.coefficients[-1]
    slope = weighting.slope(own_slope.estimate)
    growth = annual_growth(slope, history.per_year, origin.settings)
    span, steps = history.span, np.arange(1, origin.settings.horizon + 1)
    rate = growth / history.per_year
    pattern, variance = _seasonal_pattern(history, rate)
    level = history.latest_average / (pattern * np.exp(rate * np.arange(1 - span, 1))).mean()
    return replace(
        own,
        estimator="credibility-weighted",
        forecast=level * np.resize(pattern, len(steps)) * np.exp(rate * steps),
        log_error=np.sqrt(variance * (1 + 1 / span) + (weighting.std_error * steps) ** 2),
        growth=growth,
        growth_error=weighting.std_error * history.per_year,
        past_growth=growth,
        coefficients=[
            replace(own_slope, term="own_slope"),
            Coefficient("complement_slope", weighting.complement_slope),
            Coefficient("weighted_slope", slope, weighting.std_error, annual_trend=float(np.expm1(growth))),
        ],
        statistics=[Statistic("credibility", weighting.credibility)],
        year_ending_line=None,
    )


def _seasonal_pattern(history: History, rate: float) -> tuple[Floats, float]:
    """Factors for the next year's seasons, and the variance of the recent logs about them and this growth per period.

    A small segment's seasons are mostly noise, so they count only if a two-way analysis of variance finds them.
    """
    span = history.span
    years = min(_RECENT_YEARS, len(history) // span)
    logs = (np.log(history.filled[-years * span :]) - rate * np.arange(years * span)).reshape(years, span)
    seasons = np.zeros(span)
    if years > 1 and span > 1:
        effects = logs.mean(axis=0) - logs.mean()
        residuals = logs - logs.mean(axis=1, keepdims=True) - effects
        f_value = years * (years - 1) * (effects @ effects) / ((residuals**2).sum() + 1e-24)
        if fdtrc(span - 1, (span - 1) * (years - 1), f_value) < _SEASONAL_LEVEL:
            seasons = effects
    return np.exp(seasons), float(np.var(logs - seasons, ddof=1))


CREDIBILITY_WEIGHTED = TrendModel(
    name="credibility-weighted",
    title="Credibility-weighted",
    method="Each segment's exponential slope, weighted with its complement's by a Buhlmann-Straub credibility that is "
    "estimated from the variance between and within segments. Its range is that of the underlying trend.",
    project=credibility_weighted,
    pools_segments=True,
)
