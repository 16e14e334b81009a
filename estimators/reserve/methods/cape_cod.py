"""The Cape Cod method (Stanard 1985; Buhlmann 1983), generalised with a decay (Gluck 1997)."""

from functools import partial

import numpy as np

from ...findings import Floats, Refused
from ..assumptions import Assumptions
from ..development.stack import by_stack, ratio
from ..entry import FACTOR_OPTIONS, ReserveModel
from ..on_level import years_to_newest
from ..triangle import Triangle
from .expected_loss import LEVEL_OPTIONS, Emergence, Volume, experience_origins, fit_expected_development


def cape_cod_losses(triangle: Triangle, assumptions: Assumptions, volume: Volume, emergence: Emergence) -> Floats:
    """Each origin's loss ratio is losses to date over used-up premium, weighted by the decay with distance."""
    counted, years = experience_origins(triangle, assumptions, volume), years_to_newest(triangle)
    weights = assumptions.decay ** np.abs(years[:, None] - years[counted])
    losses = weights @ (emergence.losses * volume.loss_level)[counted]
    used_up = weights @ (volume.amounts * volume.on_level * emergence.developed)[counted]
    if not (used_up > 0).any():
        raise Refused("too_little_data", f"No origin with {volume.name} has begun to develop, so it has no loss ratio.")
    if (without_weight := (used_up <= 0) & (volume.amounts > 0) & (emergence.developed != 1)).any():
        raise Refused(
            "too_little_data",
            f"With this decay, no experience has weight for {triangle.name_origins(without_weight)}. Raise --decay.",
        )
    return volume.expected_losses(ratio(losses, used_up))


CAPE_COD = ReserveModel(
    name="cape-cod",
    title="Cape Cod",
    method=(
        "Cape Cod reserves the percent undeveloped of premium or exposure times a loss ratio, which it estimates "
        "from all origins' losses to date over used-up premium. It adjusts for rate changes, law changes and loss "
        "trend only where they are given, and a decay gives nearer origins more weight. It gives no range."
    ),
    fit=by_stack(partial(fit_expected_development, cape_cod_losses)),
    interim_basis="a priori",
    options=(*FACTOR_OPTIONS, *LEVEL_OPTIONS, "decay"),
    needs=("premium or exposure",),
    is_proper_name=True,
)
