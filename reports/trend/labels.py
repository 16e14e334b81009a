"""Names and rates as the trend report writes them."""

import re

from ...warehouse.database import Row
from ...warehouse.periods import GRAIN_NAMES
from ..formats import fixed, percent, plural
from ..models import model_title
from ..names import capitalised
from ..run import ReportedRun

rate = percent(1, "+")
factor = fixed(3)

_SEASONS = {"h": "Half-year", "q": "Quarter", "m": "Month"}
_TERMS = {"ma": "Moving average", "seasonal_ma": "Seasonal moving average", "lag": "Previous value"}


def series_words(name: str) -> str:
    """For the middle of a sentence."""
    return re.sub(r"\b(cpi|ppi|us|uk)\b", lambda match: match[0].upper(), name.replace("_", " "))


def series_title(name: str) -> str:
    return capitalised(series_words(name))


def series_label(run: ReportedRun, name: str) -> str:
    """With its units, where it is known to be money."""
    is_money = name in ("severity", "pure_premium", "paid") and (run.money.currency or run.money.units)
    return series_title(name) + (f", in {run.money.caption}" if is_money else "")


def term_title(term: str, model: str) -> str:
    """The terms of auto begin with the name of the part to which they belong."""
    if model == "auto":
        part, _, term = term.partition(": ")
        return f"{model_title(part, 'trend')}: {term_title(term, part)}"
    if season := re.fullmatch(r"([hqm])(\d+)", term):
        return f"{_SEASONS[season[1]]} {season[2]}"
    return _TERMS.get(term, series_title(term))


def periods_a_year(run: ReportedRun) -> int:
    return 12 // int(run.rows("trend_scope")[0]["period_months"])


def periods(run: ReportedRun, count: int) -> str:
    return plural(count, GRAIN_NAMES[12 // periods_a_year(run)])


def chosen_points(run: ReportedRun, found: Row) -> int:
    """Of the segment's exponential fit. Runs of the first release do not store it."""
    return int(found["points"] or run.options.points or 3 * periods_a_year(run))


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:#.4g}".removesuffix(".")
