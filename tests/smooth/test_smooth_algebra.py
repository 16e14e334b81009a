"""The smooth model's shortcuts against the same things done the long way."""

import numpy as np
import pytest
from scipy import linalg

from lossbook.estimators.reserve.smooth import priors
from lossbook.estimators.reserve.smooth.basis import Basis
from lossbook.estimators.reserve.smooth.cells import scale_cells, typical_log_pattern
from lossbook.estimators.reserve.smooth.distribution import mixture_quantiles
from lossbook.estimators.reserve.smooth.fitting import SmoothStack, fit_stacks
from lossbook.estimators.reserve.smooth.forecast import SmoothProjection
from lossbook.estimators.reserve.smooth.layout import CellLayout, basis_for
from lossbook.estimators.reserve.smooth.posterior import ObservationSpacePosterior, WeightSpacePosterior
from lossbook.estimators.reserve.triangle import Triangle
from support.data import classic


def covariance_of(component, basis, origin, age):
    design = basis.design(origin, age)
    block = design.columns[:, design.component == [each.name for each in priors.COMPONENTS].index(component)]
    return block @ block.T


@pytest.mark.parametrize("step_months", [12, 3])
def test_walks_have_unit_variance_a_year_at_any_grain(step_months):
    origin, age = np.indices((8, 8)).reshape(2, -1)
    basis = Basis(step_months, step_months, origin_step=1, last_origin=7, last_age=7, last_calendar=7)
    years = step_months / 12

    for component, position in (("origin_walk", origin), ("development_walk", age), ("calendar_walk", origin + age)):
        assert covariance_of(component, basis, origin, age) == pytest.approx(
            np.minimum.outer(position, position) * years
        )
    own = np.equal.outer(origin, origin) * np.minimum.outer(age, age) * years
    assert covariance_of("own_walk", basis, origin, age) == pytest.approx(own)


@pytest.mark.parametrize("solver", [ObservationSpacePosterior, WeightSpacePosterior])
def test_both_solvers_give_the_textbook_posterior(solver):
    random = np.random.default_rng(1)
    design = CellLayout.of(Triangle.from_frame(classic("raa"))).past.design
    cells, effects = design.columns.shape
    variances, noise = random.uniform(0.001, 0.3, (2, len(priors.COMPONENTS))), random.uniform(0.01, 1, (2, cells))
    values, loadings = random.normal(size=(cells, 3)), random.normal(size=(4, effects))

    posterior = solver(design, variances, noise)

    prior = np.diag(variances[1, design.component])
    covariance = design.columns @ prior @ design.columns.T + np.diag(noise[1])
    gain = linalg.solve(covariance, design.columns @ prior).T
    left = prior - gain @ design.columns @ prior
    assert posterior.solve(values)[1] == pytest.approx(linalg.solve(covariance, values))
    assert posterior.leave_one_out_variance()[1] == pytest.approx(1 / np.diag(linalg.inv(covariance)))
    assert posterior.variance(loadings)[1] == pytest.approx(np.diag(loadings @ left @ loadings.T))
    assert posterior.effective_parameters()[1] == pytest.approx(np.diag(gain @ design.columns) @ design.membership)


def test_a_pool_of_two_shapes_equals_one_joint_normal_model():
    triangles = [Triangle.from_frame(classic(name)) for name in ("taylor_ashe", "uk_motor")]
    pool, stacks = basis_for(triangles), []
    for triangle in triangles:
        layout, member = CellLayout.of(triangle), scale_cells(triangle, np.zeros(triangle.cumulative.shape, dtype=bool))
        stacks.append(SmoothStack([member], layout, layout.pool_columns(pool)))

    projection = SmoothProjection(stacks[1], fit_stacks(stacks))
    (forecast,) = projection.forecasts([None], [None])

    def columns(when):
        own = [getattr(s.layout, when).design.columns * np.sqrt(s.variances[0, s.design.component]) for s in stacks]
        return np.hstack([np.vstack([getattr(s.pool_columns, when) for s in stacks]), linalg.block_diag(*own)])

    past, future = columns("past"), columns("future")[-len(forecast.mean) :]
    noise = np.concatenate([stack.noise[0] for stack in stacks])
    working = np.concatenate(
        [
            (s.log_mean + s.amounts / np.exp(s.log_mean) - 1 - typical_log_pattern(s.shape, s.development))[0]
            for s in stacks
        ]
    )
    covariance = linalg.inv(np.eye(past.shape[1]) + past.T @ (past / noise[:, None]))
    log_mean = future @ covariance @ past.T @ (working / noise)
    unit = stacks[1].members[0].unit[forecast.rows] * stacks[1].off_balance()
    mean = unit * np.exp(log_mean + typical_log_pattern(triangles[1], forecast.development))
    loading = mean @ future / mean.sum()
    log_variance = priors.PARAMETER_MARGIN**2 * loading @ covariance @ loading
    assert forecast.mean == pytest.approx(mean, rel=1e-3)
    assert forecast.total.parameter_error[0] == pytest.approx(mean.sum() * np.sqrt(np.expm1(log_variance)), rel=1e-3)


@pytest.mark.parametrize(("mean", "std_error", "room"), [(100, 20, 110), (100, 60, 180), (-50, 10, 70)])
def test_quantiles_have_the_stated_mean_and_error_and_a_heavy_tail(mean, std_error, room):
    count = 20_000
    probabilities = (np.arange(count) + 0.5) / count

    (quantiles,) = mixture_quantiles(*np.array([[mean], [std_error], [room]], dtype=float), probabilities)

    assert quantiles.mean() == pytest.approx(mean, abs=0.001 * std_error)
    assert quantiles.std() == pytest.approx(std_error, rel=0.005)
    sigma = np.sqrt(np.log1p((std_error / room) ** 2))
    lognormal = mean + room * np.expm1(2.576 * sigma - sigma**2 / 2)
    assert np.interp(0.995, probabilities, quantiles) > lognormal
