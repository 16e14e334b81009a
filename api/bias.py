"""A model of reserve bias on one DataFrame."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from ..estimators.bias.adequacy import Adequacy, check_adequacy
from ..estimators.bias.analysis import analyse_panel
from ..estimators.bias.development import YearTest
from ..estimators.bias.entry import BiasSettings
from ..estimators.bias.models import MODELS
from ..estimators.registry import unused_option_note
from ..jobs.options.bias import BiasOptions
from ..jobs.refusals import refusals_as_errors
from ..jobs.studies.bias.frames import panels_from_frame
from .common import Fit, finding_frames, read_options

# The options that need neither a warehouse nor segments.
_BIAS = ["lines", "years", "ages", "kink", "min_premium", "draws", "seed"]


@dataclass(frozen=True, eq=False, kw_only=True)
class BiasFit(Fit):
    """The result of `fit_bias`.

    Attributes
    ----------
    by_year
        The model's beta at each year end: the reserve needed over the reserve booked. As `latest.bias_beta`.
    verdict
        On past reserves: 'overstated', 'understated', 'mixed', 'no clear bias', or with too few years 'unconfirmed'.
        It is the same for every model.
    tests
        The t tests of one-year development on which the verdict rests. As `latest.bias_test`.
    adequacy
        The latest booked reserve against a reserving model's distribution: one row, or none and a note that says
        why. As `latest.bias_adequacy`.
    """

    by_year: pd.DataFrame = field(repr=False)
    verdict: str | None
    tests: pd.DataFrame = field(repr=False)
    adequacy: pd.DataFrame = field(repr=False)


def fit_bias(cells: pd.DataFrame, /, *, model: str, **options: Any) -> BiasFit:
    """Estimate whether booked reserves were too high or too low, with the figures and warnings of 'lossbook bias'.

    Parameters
    ----------
    cells
        One row for each line, origin and year: `origin` and `year` (whole years), `payment` (during that year),
        `reserve` (booked at its end), `premium` (the origin's) and any columns in `lines`. NaN is unknown.
    model
        'ols', 'intercept', 'piecewise', 'piecewise-free', 'instrumented', 'hindsight' or 'hindsight-money'.
        There is no default, because each has a weakness that its user should know.
    lines : str or list of str, optional
        The columns that tell lines apart. All lines share each year's beta.
    years : str, optional
        The payment years to fit, such as '1989-1997'. By default all.
    ages : str, default '1-6'
        The years since the origin at which payments are fitted.
    kink : int, optional
        The year in which the piecewise beta bends. By default the middle year.
    min_premium : float, optional
        Origins with less premium are left out.
    draws : int, optional
        Bootstrap draws for the ICM test. By default 999, and none above 2,000 rows.
    seed : int, default 0
        The seed of the random draws.

    Returns
    -------
    BiasFit
        A beta below 1 means that reserves were too high. Read `notes` for the warnings.

    Raises
    ------
    LossbookError
        If the frame is not a panel, an option is invalid, or the data does not identify the model.

    Examples
    --------
    >>> fit = fit_bias(cells, model="instrumented", lines="line", years="1989-1997")
    >>> fit.verdict, fit.adequacy["shortfall_probability"]
    >>> fit.by_year[["year", "beta", "beta_lower", "beta_upper"]]
    """
    chosen = read_options("bias", BiasOptions, _BIAS, options, cells, model)
    with refusals_as_errors():
        panels, notes = panels_from_frame(cells, chosen)
        (check,) = check_adequacy([panels["all"].triangle_cells])
        analysis = analyse_panel(panels["all"].panel, [model], chosen.subset(BiasSettings), check)
        if model not in analysis.fits:
            raise analysis.refusals[0][1]
    fit = analysis.fits[model]
    notes += [*unused_option_note(MODELS, chosen.given(), [model]), *(note for _, note in analysis.notes)]
    return BiasFit(
        model=model,
        by_year=fit.by_year(),
        verdict=analysis.verdict,
        tests=_frame(YearTest, analysis.tests).astype({"t_value": float}),
        adequacy=_frame(Adequacy, [analysis.adequacy] if analysis.adequacy else []),
        **finding_frames(fit.coefficients, fit.statistics, notes),
    )


def _frame(kind: type, records: Sequence[object]) -> pd.DataFrame:
    return pd.DataFrame(map(vars, records), columns=[each.name for each in fields(kind)])
