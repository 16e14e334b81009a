"""The smooth model's priors and other constants. docs/smooth.md says how they were tuned."""

from dataclasses import dataclass

import numpy as np

from ...findings import Floats


@dataclass(frozen=True)
class VarianceComponent:
    """A group of random effects on the log of expected payments. A random walk's standard deviation is for one year.

    individual: the prior standard deviation for one triangle. It is re-estimated from the triangle's cells.
    shared: that of the effects common to a pool. An unpooled triangle has the sum of both variances.
    unexposed: added where there is no exposure, to absorb changes in volume.
    drifts: whether it changes the payment pattern over time. Such components share one volatility factor.
    """

    name: str
    individual: float
    shared: float = 0.0
    unexposed: float = 0.0
    drifts: bool = False


COMPONENTS = (
    # Cost per unit of exposure: its level, a linear trend and a random walk over origins, and independent noise.
    VarianceComponent("level", 1.0, shared=0.5),
    VarianceComponent("origin_trend", 0.02, shared=0.08, unexposed=0.06),
    VarianceComponent("origin_walk", 0.12, shared=0.08, unexposed=0.15),
    VarianceComponent("origin_noise", 0.13),
    # The payment pattern: its build-up in the first two years, its decay, and random walks in level and slope.
    VarianceComponent("early_ages", 0.35, shared=0.7),
    VarianceComponent("decay", 0.12, shared=0.15),
    VarianceComponent("development_walk", 0.14, shared=0.25),
    VarianceComponent("development_bend", 0.042, shared=0.04),
    # Inflation: random walks in the price level and in its rate. Both continue into the future.
    VarianceComponent("calendar_walk", 0.1, shared=0.04, drifts=True),
    VarianceComponent("calendar_bend", 0.015, drifts=True),
    # Settlement speed, which moves payments between early and late ages: a trend, a random walk and noise.
    VarianceComponent("settlement_trend", 0.013, shared=0.01, drifts=True),
    VarianceComponent("settlement_walk", 0.04, shared=0.02, drifts=True),
    VarianceComponent("settlement_noise", 0.06, drifts=True),
    # A trend in the length of all delays, whose effect is proportional to age.
    VarianceComponent("settlement_stretch", 0.004, shared=0.004, drifts=True),
    # A random walk along each origin, so that its departures from the pattern persist.
    VarianceComponent("own_walk", 0.12, drifts=True),
)
# Degrees of freedom of each variance's prior, so that every component's effects have a Student's t prior.
PRIOR_WEIGHT = 6.0
# Likewise for the volatility factor.
VOLATILITY_WEIGHT = 10.0

# The prior mean of the pattern: payments fall by this continuous rate for each year of age.
TYPICAL_DECAY = 0.5
# Faster settlement adds to payments before about 17 months and takes from those after, levelling off on this scale.
SETTLEMENT_YEARS = 2.0
# Older ages are stretched no more than this one, since few origins have reached them.
STRETCH_YEARS = 6.0

# A cell's variance is dispersion * mean ** VARIANCE_POWER, between Poisson counts (1) and gamma amounts (2) ...
VARIANCE_POWER = 1.4
# ... and grows at this rate for each of the first years of age, since late payments are few and large.
DISPERSION_GROWTH = 0.28
DISPERSION_GROWTH_YEARS = 10.0
# The dispersion of amounts scaled to an ultimate near 1, and the prior standard deviation of its log.
TYPICAL_DISPERSION = 0.01
LOG_DISPERSION_SD = 2.5
# In the working response, an increment is winsorised at these multiples of its mean.
WINSOR_LIMITS = (-4.0, 21.0)
# A cell whose leave-one-out residual exceeds this many standard errors is down-weighted.
OUTLIER_ERRORS = 3.5

# Loadings on the parameter and process errors, since the variance components and the dispersion are estimates.
PARAMETER_MARGIN = 1.1
PROCESS_MARGIN = 1.4
# The process variance is doubled where non-zero increments exceed the effective parameters by only this many.
FEW_CELLS = 4.0
# The predictive distribution is a mixture. Its wider component has this probability, and this relative width.
WIDE_PROBABILITY = 0.2
WIDE_RATIO = 2.0
# Recoveries can take the outcome this many process standard errors below zero.
RECOVERY_ERRORS = 2.0

# With --with-incurred: the weight of incurred losses, and the blend's standard error over that of paid alone.
INCURRED_WEIGHT = 0.5
INCURRED_ERROR_RATIO = 0.8
# The reserve that incurred losses imply is kept within this factor of the one from paid.
INCURRED_LIMIT = 6.0
# The credibility constant, in years of origins, for a triangle's incurred development against its pool's.
POOL_YEARS = 3.0

# An origin's exposure is token if its losses per unit are this many times the triangle's.
TOKEN_RATIO = 10.0
# Losses do not follow exposure if the origins' shares of them are this much further from their shares of exposure
# than from equal volumes, as a Kullback-Leibler divergence.
EXPOSURE_DIVERGENCE = 0.2
# The smooth model corrects token exposure only where that changes its reserve by more than this factor.
ABSURD_RATIO = 5.0


def prior_variances(*, is_pooled: bool, has_exposure: bool) -> Floats:
    """One for each of COMPONENTS."""
    return np.array(
        [
            component.individual**2
            + (0 if is_pooled else component.shared**2)
            + (0 if has_exposure else component.unexposed**2)
            for component in COMPONENTS
        ]
    )
