"""The correlation between the chain ladder reserves of several lines, estimated from their link ratios (Braun 2004)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..findings import Floats, Note, listing
from .assumptions import Assumptions
from .development.factors import estimate_development_factors
from .development.stack import TriangleStack, ratio
from .methods.chain_ladder import project_cumulative
from .triangle import Triangle

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class LineCorrelations:
    """`matrix` is positive semidefinite, and in the order of the triangles."""

    matrix: Floats
    notes: list[Note]


@dataclass(frozen=True, eq=False)
class ReserveCovariances:
    """`rho` is by link and pair of lines, if it was kept. `matrix` is NaN for a pair that shares no link ratios."""

    rho: list[Floats]
    matrix: Floats


def estimate_correlations(triangles: Sequence[Triangle], assumptions: Assumptions, assumed: float) -> LineCorrelations:
    """The correlation between each two triangles' reserves. A pair that cannot be estimated gets `assumed`.

    Exclusions and windows apply. Averages are by volume, as Braun's model requires, and tails are left out.
    """
    covariance = np.full((len(triangles), len(triangles)), np.nan)
    comparable: dict[object, list[int]] = defaultdict(list)
    for place, each in enumerate(triangles):
        month_in_origin = each.first_month.astype(int) % each.origin_months
        comparable[each.first_age_months, each.step_months, each.origin_months, month_in_origin].append(place)
    for places in comparable.values():
        covariance[np.ix_(places, places)] = reserve_covariances([triangles[n] for n in places], assumptions).matrix
    errors = np.sqrt(covariance.diagonal())
    matrix = ratio(covariance, np.outer(errors, errors), np.nan)
    np.fill_diagonal(matrix, 1)

    notes = []
    if (estimates := matrix[np.triu(~np.isnan(matrix), 1)]).size:
        spread = f"from {estimates.min():.2f} to {estimates.max():.2f}, with a mean of " if estimates.size > 1 else ""
        message = (
            f"Estimated from the link ratios by Braun's method: {spread}{estimates.mean():.2f}, against {assumed:g} "
            "otherwise assumed. Estimates from ten years or so are noisy, and miss causes that the past did not show."
        )
        notes.append(Note("info", "correlation_estimated", message))
    if (unknown := np.isnan(matrix)).any():
        counts = unknown.sum(axis=1)
        labels = [each.label for each, count in zip(triangles, counts, strict=True) if count == counts.max()]
        message = (
            f"For {unknown.sum() // 2:,} of the pairs of segments, above all those with {listing(labels, 4)}, too few "
            f"link ratios are shared or vary, so the correlation is taken as {assumed:g}."
        )
        notes.append(Note("warning", "correlation_assumed", message))
    matrix, repair_notes = _repaired(np.where(unknown, assumed, matrix))
    return LineCorrelations(matrix, [*notes, *repair_notes])


def equivalent_correlation(errors: Floats, matrix: Floats, assumed: float) -> float:
    """The one correlation between every pair that gives the sum the same variance as the matrix does."""
    pairs = np.outer(errors, errors) * (1 - np.eye(len(errors)))
    return float(np.clip((pairs * matrix).sum() / pairs.sum(), -1, 1)) if pairs.any() else assumed


def reserve_covariances(
    triangles: Sequence[Triangle], assumptions: Assumptions, *, keep_rho: bool = False
) -> ReserveCovariances:
    """Of triangles with the same ages and length of origin. The diagonal holds Mack's variances.

    Lines may begin at different origins: each factor rests on its own line's origins, and rho on those in common.
    """
    lines = _Lines(triangles, assumptions)
    covariance, variance = np.zeros((len(triangles), len(triangles))), np.zeros(len(triangles))
    is_estimated, kept = np.zeros(covariance.shape, dtype=bool), []
    for link, factors in enumerate(lines.factors.T):
        earlier, residuals, projected = (cells[:, :, link] for cells in (lines.earlier, lines.residuals, lines.base))
        has_ratio, sums, roots = (earlier > 0).astype(float), earlier.sum(axis=1), np.sqrt(earlier)
        shared, root_products = has_ratio @ has_ratio.T, roots @ roots.T
        k = ratio(root_products, np.outer(sums, sums))
        # These are 1 each where the lines have the same origins, which gives Braun's m - 2.
        shares = ratio(earlier @ has_ratio.T, sums[:, None])
        rho = ratio(residuals @ residuals.T, (shared - shares - shares.T + k * root_products) * (shared >= 2))
        is_estimated |= shared >= 2
        future_roots, future = np.sqrt(np.maximum(projected, 0)), projected.sum(axis=1)
        covariance *= np.outer(factors, factors)
        covariance += rho * (future_roots @ future_roots.T + k * np.outer(future, future))
        variance *= factors**2
        variance += lines.sigma_squared[:, link] * np.abs(projected).sum(axis=1)
        variance += lines.factor_variance[:, link] * future**2
        kept += [rho] if keep_rho else []
    np.fill_diagonal(covariance, variance)
    return ReserveCovariances(kept, np.where(is_estimated, covariance, np.nan))


class _Lines:
    """Arrays by line, origin and link, or by line and link, on the origins and ages that any line has."""

    def __init__(self, triangles: Sequence[Triangle], assumptions: Assumptions) -> None:
        starts = [each.first_month.astype(int) + each.origin_index * each.step_months for each in triangles]
        origins = np.unique(np.concatenate(starts))
        shape = len(triangles), len(origins), max(each.age_count for each in triangles) - 1
        self.earlier, self.residuals, self.base = np.zeros((3, *shape))
        self.sigma_squared, self.factor_variance = np.zeros((2, shape[0], shape[2]))
        self.factors = np.ones((shape[0], shape[2]))
        for line, (triangle, start) in enumerate(zip(triangles, starts, strict=True)):
            stack = TriangleStack([triangle], [replace(assumptions.of(triangle), average="volume")])
            fit, rows, links = (
                estimate_development_factors(stack),
                np.searchsorted(origins, start),
                triangle.age_count - 1,
            )
            earlier = np.where(fit.used[0] & np.isfinite(fit.average[0]), np.maximum(fit.earlier[0], 0), 0)
            expected = np.where(np.isfinite(fit.average[0]), fit.average[0], 1) * earlier
            self.earlier[line, rows, :links] = earlier
            self.residuals[line, rows, :links] = ratio(fit.later[0] - expected, np.sqrt(earlier))
            self.base[line, rows, :links] = project_cumulative(triangle, stack.latest_amount, fit.factors)[0]
            self.factors[line, :links] = fit.factors[0]
            self.sigma_squared[line, :links] = fit.sigma_squared[0]
            self.factor_variance[line, :links] = fit.factor_variance[0]


def _repaired(matrix: Floats) -> tuple[Floats, list[Note]]:
    if not len(matrix) or np.linalg.eigvalsh(matrix)[0] > -_ROUNDING:
        return matrix, []
    from statsmodels.stats.correlation_tools import corr_clipped

    repaired = np.clip(corr_clipped(np.clip(matrix, -1, 1), threshold=_ROUNDING), -1, 1)
    message = (
        "The estimates for the pairs cannot all hold together, so the matrix's negative eigenvalues were raised to "
        f"zero. That moved a correlation by up to {np.abs(repaired - matrix).max():.2f}."
    )
    return repaired, [Note("warning", "correlation_repaired", message)]
