"""Screening of exposure, or of the premium that stands for it, against the losses."""

from dataclasses import dataclass, replace

import numpy as np

from ...findings import Flags, Floats, Note
from ..triangle import Triangle
from . import priors
from .cells import typical_log_pattern


@dataclass(frozen=True, eq=False)
class ScreenedExposure:
    """`triangle` has the exposure to fit with. `has_token` says that some origin's was negligible beside its losses."""

    triangle: Triangle
    has_token: bool = False
    notes: tuple[Note, ...] = ()


def screen_exposure(triangle: Triangle, excluded: Flags) -> ScreenedExposure:
    """Drop exposure that the losses do not follow. Otherwise replace any token exposure with what its losses imply."""
    known = ~np.isnan(triangle.incremental) & ~excluded
    amounts = np.where(known, np.abs(triangle.incremental), 0)
    if triangle.exposure is None or not amounts.any():
        return ScreenedExposure(triangle)
    losses = _shares(amounts.sum(axis=1))
    # The faster of two patterns, so that an early payment on a slow line is not taken for token exposure.
    typical = np.exp(typical_log_pattern(triangle, np.arange(triangle.age_count)))
    average = amounts.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    developed = np.maximum(known @ _shares(typical), known @ _shares(average))
    by_exposure, by_equal_volume = _shares(triangle.exposure * developed), _shares(developed)

    has_losses = losses > 0
    relativity = np.divide(losses, by_exposure, out=np.zeros_like(losses), where=has_losses)
    is_token = relativity > priors.TOKEN_RATIO
    divergence = losses[has_losses] @ np.log(by_equal_volume[has_losses] / by_exposure[has_losses])
    evidence = (
        f"Losses per unit of premium or exposure in {triangle.origins[int(relativity.argmax())]} are "
        f"{relativity.max():,.1f} times the triangle's average."
    )
    if divergence > priors.EXPOSURE_DIVERGENCE:
        message = f"{evidence} Losses do not follow it, so it is not used. Check it, and any reinsurance in it."
        note = Note("warning", "exposure_not_followed", message)
        return ScreenedExposure(replace(triangle, exposure=None), bool(is_token.any()), (note,))
    if is_token.any():
        message = f"{evidence} The exposure of {triangle.name_origins(is_token)} is estimated from the losses instead."
        corrected = replace(triangle, exposure=np.where(is_token, relativity, 1) * triangle.exposure)
        return ScreenedExposure(corrected, True, (Note("warning", "token_exposure", message),))
    return ScreenedExposure(triangle)


def _shares(amounts: Floats) -> Floats:
    return np.asarray(amounts / amounts.sum())
