"""The regression of payments on reserves: l(t) = beta(t-1) S(t-1) - beta(t) S(t) + error."""

from functools import lru_cache

import numpy as np

from ..findings import Floats, Refused
from ..least_squares import dependent_terms
from .panel import Panel, year_list


def reserve_columns(panel: Panel, closing: Floats) -> Floats:
    """One column for each year end. A row holds its opening reserve, and minus `closing` in the next column."""
    rows = panel.rows
    places, column = np.arange(len(rows.year)), rows.year - panel.years[0]
    design = np.zeros((len(places), len(panel.years)))
    design[places, column - 1] = rows.opening_ratio
    design[places, column] = -closing
    return design


@lru_cache(maxsize=1)  # a panel's models are fitted one after another
def identified_design(panel: Panel) -> Floats:
    """Refused unless the data identifies every year's beta. A pseudo-inverse would invent the others."""
    panel.require_rows()
    design = reserve_columns(panel, panel.rows.reserve_ratio)
    if unidentified := dependent_terms(design, [str(year) for year in panel.years]):
        raise Refused("rank_deficient_panel", _why_unidentified(panel, design, unidentified))
    return design


def _why_unidentified(panel: Panel, design: Floats, unidentified: list[str]) -> str:
    years, paying = panel.years, panel.rows.year
    has_rows = np.isin(years, paying) | np.isin(years, paying - 1)
    is_zero = has_rows & ~design.any(axis=0)
    if not has_rows.all():
        cause = f"no usable row starts or ends at the end of {year_list(years[~has_rows])}"
    elif is_zero.any():
        cause = f"every reserve is zero at the end of {year_list(years[is_zero])}"
    else:
        cause = "too few rows have reserves, or all of them run off at one rate"
    remedy = "Fit fewer years, or more lines or ages."
    return f"The data does not identify beta for {', '.join(unidentified)}: {cause}. {remedy}"
