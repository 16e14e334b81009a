"""What the smooth model believes before it sees a triangle. docs/smooth.md says how these were tuned."""

from dataclasses import dataclass

import numpy as np

from ...findings import Floats


@dataclass(frozen=True)
class VarianceComponent:
    """One way in which the log of expected payments may move. Sizes are standard deviations, for walks over a year.

    own: how far one triangle typically moves this way. Each triangle's cells revise it.
    shared: how far a whole pool moves together. A triangle that stands alone has both sizes to itself.
    unexposed: added where there is no exposure, so that changes in volume have somewhere to go.
    drifts: whether it unsettles the pattern. A triangle that is calm in one such way tends to be calm in all.
    """

    name: str
    own: float
    shared: float = 0.0
    unexposed: float = 0.0
    drifts: bool = False


COMPONENTS = (
    # The cost of a unit of exposure: overall, its steady growth and its drift from origin to origin, one origin's luck.
    VarianceComponent("level", 1.0, shared=0.5),
    VarianceComponent("origin_trend", 0.02, shared=0.08, unexposed=0.06),
    VarianceComponent("origin_walk", 0.12, shared=0.08, unexposed=0.15),
    VarianceComponent("origin_noise", 0.13),
    # The payment pattern: its build-up in the first two years, its rate of decay, kinks, and bends in the decay.
    VarianceComponent("early_ages", 0.35, shared=0.7),
    VarianceComponent("decay", 0.12, shared=0.15),
    VarianceComponent("development_walk", 0.14, shared=0.25),
    VarianceComponent("development_bend", 0.042, shared=0.04),
    # Inflation: shifts in the price level and in its rate. Both go on into the future.
    VarianceComponent("calendar_walk", 0.1, shared=0.04, drifts=True),
    VarianceComponent("calendar_bend", 0.015, drifts=True),
    # Settlement speed, which moves payments between early and late ages: steadily, by drift, and for one origin.
    VarianceComponent("settlement_trend", 0.013, shared=0.01, drifts=True),
    VarianceComponent("settlement_walk", 0.04, shared=0.02, drifts=True),
    VarianceComponent("settlement_noise", 0.06, drifts=True),
    # A steady change in the length of all delays, which tells the more the older the age.
    VarianceComponent("settlement_stretch", 0.004, shared=0.004, drifts=True),
    # An origin that has lately paid more than its pattern tends to go on doing so.
    VarianceComponent("own_walk", 0.12, drifts=True),
)
# The sizes above count for as much as this many observed moves. It gives every part a Student's t prior.
PRIOR_WEIGHT = 6.0
# Likewise for the factor by which a triangle scales all the parts that drift.
VOLATILITY_WEIGHT = 10.0

# The pattern that the parts move away from: payments fall by this continuous rate for each year of age.
TYPICAL_DECAY = 0.5
# Faster settlement adds to payments before about 17 months and takes from those after, levelling off on this scale.
SETTLEMENT_YEARS = 2.0
# Older ages are stretched no more than this one, since few origins have reached them.
STRETCH_YEARS = 6.0

# A cell's variance is dispersion * mean ** VARIANCE_POWER, between Poisson counts (1) and gamma amounts (2) ...
VARIANCE_POWER = 1.4
# ... and grows at this rate for each of the first years of age, since late payments are few and large.
LUMPINESS = 0.28
LUMPY_YEARS = 10.0
# The dispersion of amounts scaled to an ultimate near 1, and the spread of its log. Only tiny triangles lean on it.
TYPICAL_DISPERSION = 0.01
DISPERSION_SPREAD = 2.5
# One cell pulls on the fit no harder than a payment of this many times its mean, either way.
PULL_LIMITS = (-4.0, 21.0)
# A cell more than this many standard errors from what the others predict loses weight, the more the further out.
OUTLIER_ERRORS = 3.5

# Errors are widened by these factors, since the sizes are themselves estimates and a few cells rarely show the largest.
TREND_MARGIN = 1.1
PROCESS_MARGIN = 1.4
# The process variance is doubled again where payments outnumber the effective parameters by only this many.
FEW_CELLS = 4.0
# The outcome is drawn, with this chance, from a distribution that is this many times as wide as otherwise.
WILD_CHANCE = 0.2
WILD_WIDTH = 2.0
# Recoveries can take the outcome this many process errors below nothing.
RECOVERY_ROOM = 2.0

# The share of the reserve that follows incurred losses, and what two sources leave of the error of one.
INCURRED_WEIGHT = 0.5
INCURRED_ERROR_RATIO = 0.8
# The reserve that incurred losses imply is kept within this factor of the one from paid.
INCURRED_LIMIT = 6.0
# A pool's development of incurred losses counts for as much as this many years of a triangle's own origins.
POOL_YEARS = 3.0


def prior_variances(*, is_pooled: bool, has_exposure: bool) -> Floats:
    """One for each part."""
    return np.array(
        [
            part.own**2 + (0 if is_pooled else part.shared**2) + (0 if has_exposure else part.unexposed**2)
            for part in COMPONENTS
        ]
    )
