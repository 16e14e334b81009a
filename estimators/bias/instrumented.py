"""The check on least squares that news cannot pull down.

A closing reserve that has reacted to the year's news contains the error. Its instrument is the opening reserve run
down at the rate of the other rows of its line and age, which know nothing of that news.
"""

import numpy as np

from ..findings import Floats, Refused
from ..least_squares import dependent_terms
from .design import identified_design, reserve_columns
from .inference import Estimate
from .panel import Panel
from .regression import BiasSettings
from .results import BiasEstimate

_CODE = "no_instrument"


def fit_instrumented(panel: Panel, settings: BiasSettings) -> BiasEstimate:
    design, payments = identified_design(panel), panel.rows.payment_ratio
    if len(design) <= len(panel.years):
        raise Refused("too_little_data", f"{len(design)} rows cannot give {len(panel.years)} betas and their errors.")
    instruments = reserve_columns(panel, _expected_closing(panel.rows))
    terms = [f"beta_{year}" for year in panel.years]
    # An orthonormal basis of the instruments gives the same estimate, and keeps their scale out of the rank.
    basis = np.linalg.qr(instruments).Q
    if dependent_terms(instruments, terms) or dependent_terms(basis.T @ design, terms):
        raise Refused(_CODE, "The instruments do not tell the years apart. Fit fewer years, or more lines.")
    solver = np.linalg.solve(basis.T @ design, basis.T)
    estimate = Estimate.of(terms, solver, design, payments, solver @ payments)
    joint = estimate.joint_test()
    return BiasEstimate(
        years=panel.years,
        beta=estimate.values,
        std_error=estimate.std_errors(np.eye(len(terms))),
        booked_reserve=panel.booked_by_year,
        coefficients=estimate.coefficients(),
        statistics=(joint,),
        notes=tuple(estimate.notes(joint)),
        fitted=payments - estimate.residuals,
        residuals=estimate.residuals,
    )


def _expected_closing(rows: Panel) -> Floats:
    group = rows.line_and_age

    def over_the_others(amounts: Floats) -> Floats:
        return np.asarray(np.bincount(group, amounts)[group] - amounts)

    opening = over_the_others(rows.opening_ratio)
    lacking = np.abs(opening) <= 1e-12 * np.bincount(group, np.abs(rows.opening_ratio))[group]
    if lacking.any():
        place = int(np.argmax(lacking))
        line = "" if rows.panel_line[place] == "all" else f" of line {rows.panel_line[place]}"
        is_alone = np.sum(group == group[place]) == 1
        cause = "there are none" if is_alone else "their opening reserves add up to zero"
        raise Refused(
            _CODE,
            f"The row for {rows.year[place]} at age {rows.age_years[place]}{line} needs the other rows of that age, "
            f"and {cause}. Fit more years or fewer ages.",
        )
    return rows.opening_ratio * over_the_others(rows.reserve_ratio) / opening
