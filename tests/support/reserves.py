"""Triangles and fits for the reserving tests."""

import pandas as pd

from lossbook.estimators.reserve.analysis import estimate_reserve
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.development.exhibit import factor_columns
from lossbook.estimators.reserve.development.gaps import with_gaps_estimated
from lossbook.estimators.reserve.development.pattern import estimate_patterns
from lossbook.estimators.reserve.development.tail import choose_tail
from lossbook.estimators.reserve.triangle import Triangle
from lossbook.tests.support.data import classic, tidy

MONEY = {"rel": 1e-6, "abs": 0.01}


def published(name, **columns):
    """`name` may end in a measure, as in quarg_mack_paid."""
    stem, _, measure = name.rpartition("_")
    cells = classic(stem, measure) if measure in ("paid", "incurred") else classic(name)
    return Triangle.from_frame(cells.assign(**columns))


def drawn(rows, **by_origin):
    """From one list of cumulative amounts for each origin, the first being 2001."""
    return Triangle.from_frame(tidy(rows, amount="cumulative", **by_origin))


def fit(triangle, model, **choices):
    return estimate_reserve(triangle, model, Assumptions(**choices))


def statistics(result):
    return {statistic.name: statistic.value for statistic in result.statistics}


def notes(result):
    return {note.code: note.message for note in result.notes}


def development_factors(triangle, assumptions=None):
    """Average, selected and cumulative factors by age, with Mack's sigmas. Raises Refused if no tail can be fitted."""
    assumptions = assumptions or Assumptions()
    (pattern,) = estimate_patterns([with_gaps_estimated(triangle)], assumptions)
    tail = choose_tail(pattern, assumptions.of(triangle))
    return pd.DataFrame(factor_columns([pattern], [tail])).set_index("age_months")
