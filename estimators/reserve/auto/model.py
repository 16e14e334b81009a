"""The auto model (see docs/auto.md)."""

from collections.abc import Sequence
from dataclasses import replace

from ...findings import Refused
from ..assumptions import Assumptions
from ..entry import ReserveModel, with_requested_tail
from ..results import ReserveEstimate
from ..smooth.model import fit_smooth
from ..triangle import Triangle


def fit_auto(triangles: Sequence[Triangle], assumptions: Assumptions) -> list[ReserveEstimate | Refused]:
    """The smooth model, with incurred losses wherever a paid triangle has them."""
    fits = fit_smooth(triangles, replace(assumptions, with_incurred=all(each.measure == "paid" for each in triangles)))
    return [
        fit
        if isinstance(fit, Refused)
        else replace(fit, notes=tuple(note for note in fit.notes if note.code != "incurred_not_used"))
        for fit in fits
    ]


AUTO = ReserveModel(
    name="auto",
    title="Auto",
    method="The auto model combines the smooth model's projection of paid losses with one of incurred losses.",
    fit=with_requested_tail(fit_auto),
    reads=("incurred", "bulk_reserve"),
    interim_basis="expected",
    options=("pool-by",),
    has_range=True,
    divides_by_exposure=True,
)
