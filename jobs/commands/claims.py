"""Loading and simulating claims."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..task import Options, Outcome, Task
from .load_options import load_options

if TYPE_CHECKING:
    from ...warehouse.session import Session


@click.command("claims", cls=Task)
@load_options
def load_claims(session: Session, options: Options) -> Outcome:
    """Load individual claims.

    One row for each claim, with a claim_id. Every other column is kept for modelling.

    \b
    lossbook load claims settled.csv --name settled --map claim_id=ClaimNo
    """
    from ...warehouse.loading import claims
    from ..loading import load_files

    return load_files(session, "claims", claims.draft, options)


COMMANDS = {"load claims": load_claims}
