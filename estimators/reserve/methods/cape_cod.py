"""The Cape Cod method (Stanard 1985; Buhlmann 1983)."""

from functools import partial

import numpy as np

from ...findings import Floats, Refused
from ..assumptions import Assumptions
from ..development.stack import by_stack
from ..entry import FACTOR_OPTIONS, ReserveModel
from ..judgement import named_origins
from ..triangle import Triangle
from .expected_loss import Volume, fit_expected_development


def _expected_losses(triangle: Triangle, assumptions: Assumptions, volume: Volume, developed: Floats) -> Floats:
    """The loss ratio is losses to date over used-up premium."""
    counted = volume.amounts > 0
    for name in assumptions.exclude_origins:
        counted &= ~named_origins(triangle, name)
    used_up = (volume.amounts * developed)[counted].sum()
    if not used_up > 0:
        raise Refused("too_little_data", f"No origin with {volume.name} has begun to develop, so it has no loss ratio.")
    return np.asarray(triangle.latest_amount[counted].sum() / used_up * np.nan_to_num(volume.amounts))


CAPE_COD = ReserveModel(
    name="cape-cod",
    title="Cape Cod",
    method=(
        "Cape Cod reserves the percent undeveloped of premium or exposure times a loss ratio, which it estimates "
        "for all origins from losses to date over used-up premium, with no adjustment for rate changes or trend. It "
        "gives no range."
    ),
    fit=by_stack(partial(fit_expected_development, _expected_losses)),
    interim_basis="expected",
    options=FACTOR_OPTIONS,
    needs=("premium or exposure",),
    is_proper_name=True,
)
