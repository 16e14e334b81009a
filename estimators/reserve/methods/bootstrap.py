"""The over-dispersed Poisson bootstrap (England and Verrall 2002)."""

import hashlib
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...findings import Floats, Note, Refused, Statistic
from ...parallel import MapFunction
from ..development.stack import TriangleStack, by_stack, ratio
from ..entry import FACTOR_OPTIONS, FitTriangles, ReserveModel, with_requested_tail
from ..results import INTERVAL, PROBABILITIES, Forecast, ReserveEstimate, Subtotals
from .chain_ladder import ChainLadderProjection
from .odp import NO_DISPERSION, Backcast, backcast

# Cells simulated at once. It is fixed, so that the draws do not depend on the machine or the workers.
_CELLS_PER_BLOCK = 1_000_000


def fit_bootstrap(stack: TriangleStack, parallel_map: MapFunction = map) -> list[ReserveEstimate | Refused]:
    projection = ChainLadderProjection(stack)
    past = backcast(projection)
    fits = projection.fits()
    for place, fit in enumerate(fits):
        if isinstance(fit, Refused):
            continue
        if past.degrees_of_freedom[place]:
            fits[place] = _Resampler(projection, past, place).simulate(fit, parallel_map)
        elif projection.mean[place].any():
            fits[place] = Refused("too_little_data", NO_DISPERSION)
        else:
            fits[place] = replace(fit, notes=(*fit.notes, Note("warning", "no_range", NO_DISPERSION)))
    return fits


@dataclass(frozen=True, eq=False)
class _Resampler:
    """One triangle of a stack. Draws run along the last axis."""

    projection: ChainLadderProjection
    past: Backcast
    place: int

    def simulate(self, fit: ReserveEstimate, parallel_map: MapFunction) -> ReserveEstimate:
        stack = self.projection.stack
        assumptions = stack.assumptions[self.place]
        size = max(1, _CELLS_PER_BLOCK // fit.triangle.cumulative.size)
        blocks = list(enumerate(min(size, assumptions.draws - start) for start in range(0, assumptions.draws, size)))
        sums, moments, unstable = [], np.zeros((3, len(self.projection.mean[self.place]))), 0
        for block_sums, block_moments, unstable_count in parallel_map(self._draw, blocks):
            sums.append(block_sums)
            moments += block_moments
            unstable += unstable_count
        notes = fit.notes
        if unstable:
            message = (
                f"In {unstable:,} of {assumptions.draws:,} draws the denominator of a factor was zero or less. Such "
                "factors are extreme, so the mean and the error are unstable: trust the central percentiles more."
            )
            notes = (*notes, Note("warning", "unstable_draws", message))
        statistics = (*fit.statistics, *self.past.statistics(self.place), Statistic("draws", assumptions.draws))
        forecast = self._summarise(fit.forecast, np.hstack(sums), moments / assumptions.draws)
        total = forecast.total
        if (
            total.std_error[0] > 1e-9 * abs(total.reserve[0])
            and not total.lower[0] <= total.reserve[0] <= total.upper[0]
        ):
            message = (
                f"A few extreme draws carry the mean, {total.reserve[0]:,.0f}, outside the range of the rest. Use the "
                f"chain ladder's {fit.reserve:,.0f} as the estimate."
            )
            notes = (*notes, Note("warning", "mean_outside_range", message))
        return replace(fit, forecast=forecast, statistics=statistics, notes=notes)

    def _draw(self, block: tuple[int, int]) -> tuple[Floats, Floats, int]:
        """Simulate a block, given its number and size: its sums by draw, cell moments and unstable draws."""
        stack, (number, draws) = self.projection.stack, block
        label = int.from_bytes(hashlib.sha256(stack.triangles[self.place].label.encode()).digest())
        # Each block has a stream of its own, so that the blocks can be drawn in any order.
        stream = np.random.PCG64([stack.assumptions[self.place].seed, label]).jumped(number)
        generator = np.random.Generator(stream)
        means, unstable_count = self._refit(generator, draws)
        cells, process = self._outcomes(generator, means)
        sums = stack.groups @ cells
        # Moments about the chain ladder's mean lose no digits to cancellation.
        cells -= self.projection.mean[self.place][:, None]
        return sums, np.array([cells.sum(axis=1), np.einsum("cd,cd->c", cells, cells), process]), unstable_count

    def _pseudo_triangles(self, generator: np.random.Generator, draws: int) -> Floats:
        """Cumulative amounts by age, origin and draw. Beyond its latest age an origin stays at its latest amount."""
        past, place = self.past, self.place
        pool = past.residuals[place][past.counted[place]]
        pool = pool * np.sqrt(len(pool) / past.degrees_of_freedom[place])
        fitted = past.fitted[place].T
        varies = fitted != 0
        means = fitted[varies][:, None]
        amounts = np.zeros((*fitted.shape, draws))
        amounts[varies] = means + np.sqrt(np.abs(means)) * pool[generator.integers(len(pool), size=(len(means), draws))]
        for age in range(1, len(amounts)):
            amounts[age] += amounts[age - 1]
        return amounts

    def _refit(self, generator: np.random.Generator, draws: int) -> tuple[Floats, int]:
        """The mean of each future cell in each draw, and how many draws had a denominator of zero or less."""
        links, stack, place = self.projection.links, self.projection.stack, self.place
        amounts = self._pseudo_triangles(generator, draws)
        rows, development = stack.future_cells
        projected, means = amounts[-1].copy(), np.zeros((len(rows), draws))
        is_unstable = np.zeros(draws, dtype=bool)
        for link, factor in enumerate(links.factors[place]):
            growth = np.full(draws, factor - 1)
            used = links.used[place, :, link] & (self.past.cumulative[place, :, link + 1] != 0)
            cells = np.flatnonzero(development == link + 1)
            if used.any() and np.isfinite(links.average[place, link]):
                earlier, later = amounts[link, used], amounts[link + 1, used]
                denominator = earlier.sum(axis=0)
                if links.is_simple[place].item():
                    refitted = ratio(later, earlier, 1).mean(axis=0)
                else:
                    refitted = ratio(later.sum(axis=0), denominator, 1)
                # A factor selected by hand moves as much as the average does.
                growth += refitted - links.average[place, link]
                is_unstable |= (denominator <= 0) & self.projection.base[place, :, link].any()
            means[cells] = projected[rows[cells]] * growth
            projected[rows[cells]] += means[cells]
        return means, int(is_unstable.sum())

    def _outcomes(self, generator: np.random.Generator, means: Floats) -> tuple[Floats, Floats]:
        """Gamma cells that keep their mean's sign, and each cell's process variance summed over the draws."""
        projection, dispersion = self.projection, self.past.dispersion[self.place]
        sizes, inflation = np.abs(means), projection.inflation[self.place]
        cells = np.copysign(generator.standard_gamma(sizes / dispersion) * dispersion, means) if dispersion else means
        cells *= inflation[:, None]
        if error := projection.trend_error[self.place]:
            spread = error * projection.ahead[:, None]
            cells *= np.exp(spread * generator.standard_normal(means.shape[1]) - spread**2 / 2)
        return cells, dispersion * sizes.sum(axis=1) * inflation**2

    def _summarise(self, chain_ladder: Forecast, draws: Floats, moments: Floats) -> Forecast:
        stack = self.projection.stack
        offset, square, process = moments
        variance = draws.var(axis=1, ddof=1)
        process_variance = np.minimum(stack.groups @ process, variance)
        errors = np.sqrt([variance, process_variance, variance - process_variance])
        draws.sort(axis=1)
        lower, upper = _quantiles(draws, np.array(INTERVAL)).T
        sums = Subtotals(draws.mean(axis=1), errors[0], errors[1], errors[2], lower, upper, np.zeros(len(draws)))
        count = draws.shape[1]
        return replace(
            chain_ladder,
            mean=chain_ladder.mean + offset,
            std_error=np.sqrt(np.maximum(square - offset**2, 0) * count / (count - 1)),
            by_origin=sums[stack.origin_groups],
            by_period=sums[stack.period_groups],
            total=sums[-1:],
            quantiles=_quantiles(draws[-1], PROBABILITIES),
        )


def _quantiles(ordered: Floats, probabilities: Floats) -> Floats:
    """As numpy.quantile, which is many times slower on rows that are already sorted."""
    places = probabilities * (ordered.shape[-1] - 1)
    denominator = places.astype(int)
    return np.asarray(
        ordered[..., denominator] + (places - denominator) * (ordered[..., denominator + 1] - ordered[..., denominator])
    )


def _drawing_with(parallel_map: MapFunction) -> FitTriangles:
    return with_requested_tail(by_stack(partial(fit_bootstrap, parallel_map=parallel_map)), uses_factors=True)


BOOTSTRAP = ReserveModel(
    name="bootstrap",
    title="Bootstrap",
    method=(
        "The bootstrap resamples the over-dispersed Poisson residuals, refits the chain ladder's factors and draws "
        "each future cell from a gamma distribution. The range assumes that the pattern never changes, and real "
        "outcomes fall outside it more often than stated."
    ),
    fit=_drawing_with(map),
    options=(*FACTOR_OPTIONS, "draws", "floor"),
    has_range=True,
    is_chain_ladder=True,
    with_parallel_draws=_drawing_with,
)
