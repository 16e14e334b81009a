"""The commands that simulate a dataset."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..options.simulations import (
    SimulateClaimsOptions,
    SimulatePanelOptions,
    SimulateTransactionsOptions,
    SimulateTriangleOptions,
)
from ..outcome import Outcome
from .task import task

if TYPE_CHECKING:
    from ...warehouse.storage.session import Session


@task("simulate triangle", SimulateTriangleOptions)
def simulate_triangle(session: Session, options: SimulateTriangleOptions) -> Outcome:
    """Simulate paid triangles with known trends.

    DATASET gets the known cells, and DATASET-truth the whole squares. Trends are continuous annual
    rates. Repeat one to give each year its own; the last carries on.

    \b
    lossbook simulate triangle --name toy --calendar-trend 0.05 --sigma 0.2 --seed 7
    """
    from ..loads import simulations

    return simulations.simulate_triangle(session, options)


@task("simulate panel", SimulatePanelOptions)
def simulate_panel(session: Session, options: SimulatePanelOptions) -> Outcome:
    """Simulate a reserve panel whose bias is known.

    Its segment column is line. Repeat --beta to give each year end its own, from the one before
    the first payment year; the last carries on.

    \b
    lossbook simulate panel --name honest --beta 1 --news 10%
    lossbook bias honest --lines line
    """
    from ..loads import simulations

    return simulations.simulate_panel(session, options)


@task("simulate claims", SimulateClaimsOptions)
def simulate_claims(session: Session, options: SimulateClaimsOptions) -> Outcome:
    """Simulate claims with known effects.

    The process is that of Corro (1998): ln(cost) = 2 + serious / 2 + ln(wage) + a normal error.
    The column true_mean holds each claim's expected cost.

    \b
    lossbook simulate claims --name toy --claims 100000 --sigma 1.2
    """
    from ..loads import simulations

    return simulations.simulate_claims(session, options)


@task("simulate transactions", SimulateTransactionsOptions)
def simulate_transactions(session: Session, options: SimulateTransactionsOptions) -> Outcome:
    """Simulate a book of claims, with about four transactions each.

    DATASET gets the transactions to the end of the last accident year, DATASET-truth all until the
    last claim is settled, and DATASET-premium the premium and exposure.

    \b
    lossbook simulate transactions --name book --claims 50000 --inflation 6% --adequacy 0.9
    """
    from ..loads import simulations

    return simulations.simulate_transactions(session, options)
