"""Triangles and fits for the reserving tests."""

from lossbook.estimators.reserve.analysis import fit_reserve
from lossbook.estimators.reserve.assumptions import Assumptions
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
    return fit_reserve(triangle, model, Assumptions(**choices))


def statistics(result):
    return {statistic.name: statistic.value for statistic in result.statistics}


def notes(result):
    return {note.code: note.message for note in result.notes}
