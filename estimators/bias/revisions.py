"""How large the yearly revisions of reserves are, which decides how far OLS is biased."""

import numpy as np

from .panel import Panel

_SCATTER_SWEEPS = 20


def reserve_scatter(panel: Panel) -> float | None:
    """How far the log change in reserves strays from what line, age and year explain: the simulation's `news`."""
    rows = panel.rows
    positive = (rows.opening_ratio > 0) & (rows.reserve_ratio > 0)
    if not positive.any():
        return None
    changes = np.log(rows.reserve_ratio[positive] / rows.opening_ratio[positive])
    groupings = [np.unique(key[positive], return_inverse=True)[1] for key in (rows.line_and_age, rows.year)]
    freedom = len(changes) - sum(int(group.max()) + 1 for group in groupings) + 1
    if freedom < 1:
        return None
    # Taking out each set of means in turn converges on the two-way fit, without a column for every line and age.
    for group in groupings * _SCATTER_SWEEPS:
        changes = changes - (np.bincount(group, changes) / np.bincount(group))[group]
    return float(np.sqrt(changes @ changes / freedom))
