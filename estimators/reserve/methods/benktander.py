"""Benktander's method, or iterated Bornhuetter-Ferguson (Mack 2000)."""

from functools import partial

from ...findings import Floats, Refused
from ..assumptions import Assumptions
from ..development.stack import by_stack
from ..entry import FACTOR_OPTIONS, ReserveModel
from ..triangle import Triangle
from .expected_loss import LEVEL_OPTIONS, Emergence, Volume, a_priori_losses, fit_expected_development


def _expected_losses(triangle: Triangle, assumptions: Assumptions, volume: Volume, emergence: Emergence) -> Floats:
    """Each iteration is U = L + (1 - p) U, from the expected losses. The caller makes the last one."""
    ultimate = a_priori_losses(triangle, assumptions, volume, emergence)
    if assumptions.iterations > 1 and (diverges := emergence.developed >= 2).any():
        raise Refused(
            "invalid_assumption",
            f"The factor to ultimate of {triangle.name_origins(diverges)} is 0.5 or less, so Benktander's iteration "
            "diverges. Select other factors, or use bornhuetter-ferguson.",
        )
    for _ in range(assumptions.iterations - 1):
        ultimate = emergence.losses + (1 - emergence.developed) * ultimate
    return ultimate


BENKTANDER = ReserveModel(
    name="benktander",
    title="Benktander",
    method=(
        "Benktander's method applies Bornhuetter-Ferguson twice, unless another number of iterations is chosen: each "
        "takes the last one's ultimate as its expected losses, and so moves towards the chain ladder. It gives "
        "no range."
    ),
    fit=by_stack(partial(fit_expected_development, _expected_losses)),
    interim_basis="a priori",
    options=(*FACTOR_OPTIONS, *LEVEL_OPTIONS, "prior-loss-ratio", "iterations"),
    needs=("premium or exposure", "a priori loss ratio"),
    is_proper_name=True,
)
