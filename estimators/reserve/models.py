"""The registry of reserving models, by the name that --model takes."""

from collections.abc import Sequence

from ..findings import Refused
from ..registry import by_name
from .assumptions import Assumptions
from .auto.model import AUTO
from .methods.additive import ADDITIVE
from .methods.benktander import BENKTANDER
from .methods.berquist_sherman import BERQUIST_SHERMAN_BOTH, BERQUIST_SHERMAN_INCURRED, BERQUIST_SHERMAN_PAID
from .methods.bootstrap import BOOTSTRAP
from .methods.bornhuetter_ferguson import BORNHUETTER_FERGUSON
from .methods.cape_cod import CAPE_COD
from .methods.case_outstanding import CASE_OUTSTANDING
from .methods.chain_ladder import CHAIN_LADDER
from .methods.clark import CLARK, CLARK_CAPE_COD
from .methods.disposal_rate import DISPOSAL_RATE
from .methods.expected_claims import EXPECTED_LOSS
from .methods.frequency_severity import FREQUENCY_SEVERITY
from .methods.mack import MACK
from .methods.munich import MUNICH
from .methods.odp import ODP
from .methods.paid_incurred import PAID_INCURRED
from .methods.prior_ultimate import PRIOR_ULTIMATE
from .methods.ratio_to_paid import RATIO_TO_PAID
from .regressions.piecewise import PIECEWISE, TWO_WAY
from .regressions.two_trend import TWO_TREND
from .results import ReserveEstimate
from .smooth.model import SMOOTH
from .triangle import Triangle

MODELS = by_name(
    AUTO,
    SMOOTH,
    CHAIN_LADDER,
    MACK,
    ODP,
    BOOTSTRAP,
    EXPECTED_LOSS,
    BORNHUETTER_FERGUSON,
    BENKTANDER,
    CAPE_COD,
    ADDITIVE,
    CLARK,
    CLARK_CAPE_COD,
    MUNICH,
    PAID_INCURRED,
    CASE_OUTSTANDING,
    FREQUENCY_SEVERITY,
    DISPOSAL_RATE,
    BERQUIST_SHERMAN_PAID,
    BERQUIST_SHERMAN_INCURRED,
    BERQUIST_SHERMAN_BOTH,
    RATIO_TO_PAID,
    PRIOR_ULTIMATE,
    TWO_TREND,
    PIECEWISE,
    TWO_WAY,
)
DEFAULT_MODELS = ("smooth", "mack", "cape-cod")


def fit_model(name: str, triangles: Sequence[Triangle], assumptions: Assumptions) -> list[ReserveEstimate | Refused]:
    return MODELS[name].fit(triangles, assumptions)
