"""Level shifts and outliers, as terms in a regression of the logs on time and season with AR(1) errors.

The autocorrelation is chosen from a grid by restricted maximum likelihood. Near 0 a step is measured between two
parallel lines, as suits a noisy claim series; near 1 it is the jump between neighbours, as suits a price index.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from ..findings import Coefficient, Floats, Integers
from ..least_squares import fit_least_squares, fit_regression
from .history import History

_RHOS = np.array([0, 0.3, 0.6, 0.8, 0.9, 0.97, 0.995])
# A declared step is estimated from so many years on either side.
_STEP_YEARS = 4
# The search covers the latest six years, and at least twelve periods.
_SEARCH_YEARS, _SEARCH_PERIODS = 6, 12
_MOST_FINDINGS = 4
# Significance levels: of the search over all periods together, and of the last period alone.
_SEARCH_LEVEL, _LAST_LEVEL, _SUSPECT_LEVEL = 0.02, 0.01, 0.2
# The least changes on logs that count. A series that is nearly a random walk, as a price index is, has real jumps
# and turns. There, and for any outlier under 10%, the evidence must be overwhelming.
_SMALLEST_STEP, _SMALLEST_OUTLIER = 0.05, 0.1
_SMALLEST_CLEAR_OUTLIER, _CLEAR_LEVEL = 0.035, 1e-6
_RANDOM_WALK = 0.97
# Keeps the logarithm of an exact fit's sum of squares finite.
_FLOOR = 1e-16


@dataclass(frozen=True)
class Intervention:
    """A step from the period at `position` on, or an outlier in it. `size` and its error are on logs."""

    position: int
    size: float
    std_error: float


@dataclass(frozen=True)
class Anomalies:
    """`suspect` is the last period, if it is far from its expected value but not significantly so."""

    outliers: tuple[Intervention, ...] = ()
    steps: tuple[Intervention, ...] = ()
    suspect: Intervention | None = None


def fit_level_shifts(history: History) -> list[Intervention]:
    """The declared shifts that have data on both sides, by generalised least squares."""
    times = np.flatnonzero(history.is_known)
    shifts = [position for position in history.level_shifts if len(times) and times[0] < position <= times[-1]]
    if not shifts:
        return []
    reach = _STEP_YEARS * history.per_year
    before, after = times[times < min(shifts)][-reach:], times[times >= max(shifts)][:reach]
    times = times[(times >= before[0]) & (times <= after[-1])]
    design = np.column_stack([_trend_and_seasons(history, times), _steps(history, times, np.array(shifts))])
    terms = ["intercept", "slope", *["season"] * (design.shape[1] - 2 - len(shifts)), *["level shift"] * len(shifts)]
    whitened, log_determinants = _whiten(np.column_stack([design, np.log(history.values[times])]), times)
    rho = 0
    if len(times) > design.shape[1]:
        residuals, penalties = _partial_out(whitened, log_determinants, design.shape[1])
        rho = int(np.argmin(np.log((residuals[..., 0] ** 2).sum(axis=1) + _FLOOR) + penalties))
    fit = fit_regression(whitened[rho, :, :-1], whitened[rho, :, -1], terms)
    return [
        _intervention(position, step) for position, step in zip(shifts, fit.coefficients()[-len(shifts) :], strict=True)
    ]


def at_current_level(history: History) -> History:
    """The history with the periods before each level shift restated at the level after it."""
    shifts = fit_level_shifts(history)
    if not shifts:
        return history
    steps = _steps(history, np.arange(len(history)), np.array([shift.position for shift in shifts]))
    return history.scaled(np.exp((1 - steps) @ [shift.size for shift in shifts]))


def without_outliers(history: History, outliers: tuple[Intervention, ...]) -> History:
    """The history with each outlier replaced by its expected value."""
    factors = np.ones(len(history))
    for outlier in outliers:
        factors[outlier.position] = np.exp(-outlier.size)
    return history.scaled(factors)


def find_anomalies(history: History) -> Anomalies:
    """Search the latest years for additive outliers and level shifts, by forward selection.

    Changes of slope compete with them, so that a turn in the trend is taken for neither.
    """
    times = np.flatnonzero(history.is_known)
    times = times[times >= len(history) - max(_SEARCH_YEARS * history.per_year, _SEARCH_PERIODS)]
    base = _trend_and_seasons(history, times)
    spare = len(times) - base.shape[1]
    if spare < 2:
        return Anomalies()
    count, inner = len(times), times[2:-1]
    slopes = np.maximum(times[:, None] - inner + 1, 0)
    candidates = np.hstack([np.eye(count), _steps(history, times, inner), slopes])
    search = _InterventionSearch(
        *_whiten(np.column_stack([base, candidates, np.log(history.values[times])]), times), base.shape[1]
    )
    chosen, rho = search.select(last=count - 1, most=min(_MOST_FINDINGS, max(1, spare // 4)))
    outliers, steps = [], []
    for column, term in sorted(zip(chosen, search.fit(chosen, rho), strict=True)):
        if column < count and _is_outlier(term, rho):
            outliers.append(_intervention(times[column], term))
        elif count <= column < count + len(inner) and _passes(term, _SMALLEST_STEP, _LAST_LEVEL):
            steps.append(_intervention(inner[column - count], term))
    # A step can take a period or two to complete, and those are no outliers.
    beside_steps = {step.position + offset for step in steps for offset in (-1, 0, 1)} - {times[-1]}
    outliers = [outlier for outlier in outliers if outlier.position not in beside_steps]
    if _RHOS[rho] >= _RANDOM_WALK:
        # A random walk soon forgets an outlier, and where it has lately stepped a jump is likelier another step.
        outliers = [each for each in outliers if not steps and each.position >= len(history) - history.per_year]
    suspect = None
    if count - 1 not in chosen and spare - len(chosen) > 1:
        p_values, rhos = search.test(chosen)
        if p_values[count - 1] < _SUSPECT_LEVEL and _RHOS[rhos[count - 1]] < _RANDOM_WALK:
            term = search.fit([*chosen, count - 1], rhos[count - 1])[-1]
            suspect = _intervention(times[-1], term) if abs(term.estimate) >= _SMALLEST_OUTLIER else None
    return Anomalies(tuple(outliers), tuple(steps), suspect)


def _is_outlier(term: Coefficient, rho: int) -> bool:
    is_clear = _passes(term, _SMALLEST_CLEAR_OUTLIER, _CLEAR_LEVEL)
    return is_clear or (_RHOS[rho] < _RANDOM_WALK and _passes(term, _SMALLEST_OUTLIER, _LAST_LEVEL))


def _passes(term: Coefficient, size: float, level: float) -> bool:
    return abs(term.estimate) >= size and (term.p_value or 0) < level


def _intervention(position: int, term: Coefficient) -> Intervention:
    return Intervention(int(position), term.estimate, term.std_error or 0.0)


@dataclass(frozen=True, eq=False)
class _InterventionSearch:
    """`whitened` holds, for each rho, the `fixed` columns of trend and season, the candidates, and the response."""

    whitened: Floats
    log_determinants: Floats
    fixed: int

    def select(self, last: int, most: int) -> tuple[list[int], int]:
        """The candidates up to the last significant one, and the place of their rho in the grid.

        The search runs on past a term that is not significant, because one outlier can mask another.
        """
        chosen: list[int] = []
        kept, rho = 0, 0
        while len(chosen) < most:
            p_values, rhos = self.test(chosen)
            best = int(p_values.argmin())
            # The last period is tested in its own right. The others share a level, by Bonferroni's rule.
            level = _LAST_LEVEL if best == last and kept == len(chosen) else _SEARCH_LEVEL / (last + 1)
            chosen.append(best)
            if p_values[best] < level:
                kept, rho = len(chosen), int(rhos[best])
        return chosen[:kept], rho

    def test(self, chosen: list[int]) -> tuple[Floats, Integers]:
        """Each candidate's p-value given those chosen, with rho estimated with and without it; and that rho's place."""
        count = self.fixed + len(chosen)
        columns = np.concatenate([self._design(chosen), self.whitened[..., self.fixed :]], axis=-1)
        residuals, penalties = _partial_out(columns, self.log_determinants, count)
        candidates, response = residuals[..., :-1], residuals[..., -1:]
        squares, norms = (response**2).sum(axis=1), (candidates**2).sum(axis=1)
        explained = (candidates * response).sum(axis=1) ** 2 / np.where(norms > 1e-10, norms, np.inf)
        without = (np.log(squares[:, 0] + _FLOOR) + penalties).min()
        with_each = np.log(np.maximum(squares - explained, 0) + _FLOOR) + penalties[:, None]
        degrees_of_freedom = columns.shape[1] - count - 1
        f_values = np.maximum(np.expm1(without - with_each.min(axis=0)), 0) * degrees_of_freedom
        # A candidate that the chosen terms already span must never be chosen, even where the fit is exact.
        p_values = np.where(norms[0] > 1e-10, fdtrc(1, degrees_of_freedom, f_values), np.inf)
        return p_values, with_each.argmin(axis=0)

    def fit(self, chosen: list[int], rho: int) -> list[Coefficient]:
        if not chosen:
            return []
        design = self._design(chosen)[rho]
        fit = fit_least_squares(design, self.whitened[rho, :, -1], [str(term) for term in range(design.shape[1])])
        return fit.coefficients()[self.fixed :]

    def _design(self, chosen: list[int]) -> Floats:
        return self.whitened[..., [*range(self.fixed), *(self.fixed + column for column in chosen)]]


def _trend_and_seasons(history: History, times: Integers) -> Floats:
    seasons = history.seasons()[times]
    flagged = np.array([]) if history.is_year_ending else np.unique(seasons)[1:]
    return np.column_stack([np.ones(len(times)), times, seasons[:, None] == flagged])


def _steps(history: History, times: Integers, positions: Integers) -> Floats:
    """A column for each step. In year-ending averages, a step takes a year to come through."""
    span = history.per_year if history.is_year_ending else 1
    return np.clip((times[:, None] - positions + 1) / span, 0, 1)


def _whiten(columns: Floats, times: Integers) -> tuple[Floats, Floats]:
    """The Prais-Winsten transform across gaps for each rho, and the log determinant of each correlation matrix."""
    correlations = _RHOS[:, None] ** np.diff(times, prepend=-np.inf)
    variances = 1 - correlations**2
    whitened = columns - correlations[..., None] * np.roll(columns, 1, axis=0)
    return whitened / np.sqrt(variances)[..., None], np.log(variances).sum(axis=1)


def _partial_out(whitened: Floats, log_determinants: Floats, count: int) -> tuple[Floats, Floats]:
    """The other columns' residuals on the first `count`, and what the restricted likelihood adds to the log SSR."""
    q, r = np.linalg.qr(whitened[..., :count])
    rest = whitened[..., count:]
    information = 2 * np.log(np.abs(np.diagonal(r, axis1=1, axis2=2)) + _FLOOR).sum(axis=1)
    return rest - q @ (q.swapaxes(1, 2) @ rest), (log_determinants + information) / (whitened.shape[1] - count)
