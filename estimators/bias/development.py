"""Tests of one-year reserve development, with the calendar year as the unit of observation.

A row's development is its payment plus its closing reserve, less its opening reserve. If reserves are unbiased, any
sum of a year's development with weights known at the start of that year has mean zero, and the sums of different years
are uncorrelated. A t test across years therefore holds its size whatever the rows of one year have in common, such as
inflation or a reserve review. The tests differ in their weights.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..findings import Floats, Integers
from .panel import Panel
from .results import NO_CLEAR_BIAS, OVERSTATED, PLAUSIBLE_BETAS, UNDERSTATED

MIXED = "mixed"
FEWEST_YEARS = 3
# Together these bound the rate of false alarms at 7%.
_MAIN_LEVEL, _SECONDARY_LEVEL = 0.05, 0.01
# As a share of the opening reserve, development this small is rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class YearTest:
    """A t test across calendar years, named as in the table result.bias_test. `t_value` is None without scatter."""

    test: str
    year_count: int
    t_value: float | None
    p_value: float
    significance_level: float
    reading: str


@dataclass(frozen=True, eq=False)
class YearlyDevelopment:
    """Sums in money over the usable rows, for each payment year with a positive opening reserve."""

    years: Integers
    opening: Floats
    closing: Floats
    paid: Floats

    @classmethod
    def of(cls, panel: Panel) -> "YearlyDevelopment":
        rows = panel.rows
        years, place = np.unique(rows.year, return_inverse=True)
        ratios = (rows.opening_ratio, rows.reserve_ratio, rows.payment_ratio)
        opening, closing, paid = (np.bincount(place, ratio * rows.premium).astype(float) for ratio in ratios)
        held = opening > _ROUNDING * np.bincount(place, np.abs(rows.opening_ratio * rows.premium))
        return cls(years[held], opening[held], closing[held], paid[held])

    @property
    def ratios(self) -> Floats:
        """Development over the opening reserve. Above 0 it is adverse."""
        return _rounded((self.paid + self.closing) / self.opening - 1)

    def summary(self) -> dict[str, float]:
        """Named as in the table result.bias_panel. The mean ratio has a 95% confidence interval. NaN is unknown."""
        from statsmodels.stats.weightstats import DescrStatsW

        is_tested = len(self.years) >= FEWEST_YEARS
        lower, upper = DescrStatsW(self.ratios).tconfint_mean(alpha=_MAIN_LEVEL) if is_tested else (np.nan, np.nan)
        return {
            "development_ratio": float(self.ratios.mean()) if len(self.years) else np.nan,
            "development_lower": float(lower),
            "development_upper": float(upper),
            "constant_beta": self.constant_beta(),
        }

    def following(self, year_ends: Integers) -> Floats:
        """The ratio in the year after each of these year ends, or NaN."""
        ratios = dict(zip((self.years - 1).tolist(), self.ratios, strict=True))
        return np.array([ratios.get(year, np.nan) for year in year_ends.tolist()], dtype=float)

    def constant_beta(self) -> float:
        """With one beta for all years, payments are beta times the fall in the reserve. NaN if implausible."""
        paid, fall = np.sum(self.paid / self.opening), np.sum(1 - self.closing / self.opening)
        return float(paid / fall) if fall > 0 and PLAUSIBLE_BETAS[0] <= paid / fall <= PLAUSIBLE_BETAS[1] else np.nan


def year_tests(panel: Panel, development: YearlyDevelopment) -> list[YearTest]:
    """Those for which there are enough years."""
    if len(development.years) < FEWEST_YEARS:
        return []
    tests = [_t_test("development", development.ratios, _MAIN_LEVEL)]
    scores = _run_off_scores(panel.rows)
    if len(scores) >= FEWEST_YEARS:
        tests.append(_t_test("run-off", scores, _SECONDARY_LEVEL))
    if len(scores) >= 2 * FEWEST_YEARS:
        tests.append(_reversal_test(scores))
    return tests


def _t_test(name: str, values: Floats, level: float) -> YearTest:
    from statsmodels.stats.weightstats import DescrStatsW

    t_value, p_value = None, 0.0 if values.any() else 1.0
    if np.ptp(values) > _ROUNDING * np.abs(values).max():
        t_value, p_value = map(float, DescrStatsW(values).ttest_mean(0)[:2])
    reading = NO_CLEAR_BIAS if p_value >= level else UNDERSTATED if values.mean() > 0 else OVERSTATED
    return YearTest(name, len(values), t_value, p_value, level, reading)


def _run_off_scores(rows: Panel) -> Floats:
    """For each year, evidence on its opening beta that a change of beta during the year does not disturb.

    The model gives development = (beta(t-1) - 1) (S(t-1) - S(t)) + (beta(t-1) - beta(t)) S(t) + error, so a margin
    that is being built up hides in the total. The score is that of the first coefficient, with variance proportional to
    S(t-1), and with S(t) replaced by the opening reserve run off at the rate of its line and age in earlier years.
    """
    group = rows.line_and_age
    opening, closing = rows.premium * rows.opening_ratio, rows.premium * rows.reserve_ratio
    development = rows.premium * rows.payment_ratio + closing - opening
    opened, closed = np.zeros((2, group.max() + 1))
    scores = []
    for year in np.unique(rows.year):
        current = (rows.year == year) & (opening > 0)
        used = current & (opened[group] > 0)
        weights, kept = opening[used], closed[group[used]] / opened[group[used]]
        if kept.any():
            contrast = 1 - kept * np.average(kept, weights=weights) / np.average(kept**2, weights=weights)
            # Where all rows run off at one rate, the two coefficients cannot be told apart.
            if (variance := np.average(contrast**2, weights=weights)) > _ROUNDING:
                scores.append(contrast @ development[used] / weights.sum() / variance**0.5)
        opened[group[current]] += opening[current]
        closed[group[current]] += closing[current]
    return _rounded(np.array(scores, dtype=float))


def _reversal_test(scores: Floats) -> YearTest:
    """Whether the scores change sign at some year. Bonferroni's correction allows for choosing that year."""
    places = np.arange(len(scores))
    tests = [
        _t_test("reversal", np.where(places < turn, scores, -scores), _SECONDARY_LEVEL)
        for turn in range(2, len(scores) - 1)
    ]
    best = min(tests, key=lambda test: test.p_value)
    p_value = min(best.p_value * len(tests), 1.0)
    return replace(best, p_value=p_value, reading=MIXED if p_value < _SECONDARY_LEVEL else NO_CLEAR_BIAS)


def _rounded(ratios: Floats) -> Floats:
    return np.where(np.abs(ratios) > _ROUNDING, ratios, 0)
