"""Instrumental-variable estimate that corrects OLS for the endogenous closing reserve.

A closing reserve that was revised for the year's experience contains the error. Its instrument is the opening reserve
run off at the rate of the other rows of its line and age, which is independent of that revision.
"""

import numpy as np

from ..findings import Floats, Refused
from ..least_squares import dependent_terms
from .design import identified_design, reserve_columns
from .entry import BiasModel, BiasSettings
from .inference import fit_robust
from .panel import Panel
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
        raise Refused(_CODE, "The instruments do not identify every year's beta. Fit fewer years, or more lines.")
    # Two-stage least squares. statsmodels' IV2SLS has no robust covariance, so the second stage is run again with
    # the first stage's residuals taken out: the estimates stay, and the residuals become the structural ones.
    projected = basis @ (basis.T @ design)
    beta = fit_robust(projected, payments, terms).values
    estimate = fit_robust(projected, payments - (design - projected) @ beta, terms)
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

    def leave_one_out_sum(amounts: Floats) -> Floats:
        return np.asarray(np.bincount(group, amounts)[group] - amounts)

    opening = leave_one_out_sum(rows.opening_ratio)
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
    return rows.opening_ratio * leave_one_out_sum(rows.reserve_ratio) / opening


INSTRUMENTED = BiasModel(
    name="instrumented",
    title="Instrumented",
    method=(
        "The instrumented fit is two-stage least squares. Its instrument for the closing reserve is the opening "
        "reserve run off at the rate of the other rows of its line and age, which the year's revision does not affect."
    ),
    fit=fit_instrumented,
)
