"""A model of reserve bias on one DataFrame."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..estimators.bias import models as bias
from ..estimators.bias.panel import Panel
from ..jobs.options.bias import BiasOptions, read_span
from ..jobs.refusals import refusals_as_errors
from .common import Fit, finding_frames, read_options

# The options that need neither a warehouse nor segments.
_BIAS = ["lines", "years", "ages", "kink", "min_premium", "draws", "seed"]


@dataclass(frozen=True, eq=False, kw_only=True)
class BiasFit(Fit):
    """`by_year` has each year end's beta: the reserve needed over the reserve booked."""

    by_year: pd.DataFrame = field(repr=False)


def fit_bias(cells: pd.DataFrame, /, *, model: str, **options: Any) -> BiasFit:
    """Estimate each year's beta from a panel: origin, year, payment, reserve, premium, and any columns in `lines`.

    There is no default model, because no one of them is to be trusted alone.
    """
    chosen = read_options("bias", BiasOptions, _BIAS, options, cells, model)
    with refusals_as_errors():
        panel = Panel.from_frame(
            cells,
            lines=chosen.lines,
            years=read_span(chosen.years) if chosen.years else None,
            ages=read_span(chosen.ages),
            min_premium=chosen.min_premium or 0,
        )
        fit = bias.fit_bias(panel, model, kink=chosen.kink, draws=chosen.draws, seed=chosen.seed)
    findings = finding_frames(fit.coefficients, fit.statistics, [*panel.notes(), *fit.notes])
    return BiasFit(model=model, by_year=fit.by_year(), **findings)
