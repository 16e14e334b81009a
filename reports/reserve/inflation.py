"""Where a reserve's future inflation comes from, and what other rates would make of the reserve."""

from collections.abc import Iterable

from ...warehouse.database import Row
from ..formats import Money, amounts, percent, plural
from ..models import reserve_models_that
from ..run import ReportedRun
from ..tables import Column, Table, tabulate

_SCENARIOS = {
    "down 2": "Two points lower",
    "down 1": "One point lower",
    "assumed": "As assumed",
    "up 1": "One point higher",
    "up 2": "Two points higher",
    "past": "Past inflation continues",
}


def scenarios(run: ReportedRun) -> dict[str, Row]:
    """Sums over the segments that the run's own sum counts. A scenario that some of them lack is left out."""
    rows = run.query(
        """
        with flagged as (
            select inflation.*, exists (
                from result.note as note
                where note.run_id = $run_id and note.code = 'implausible_reserve'
                    and note.segment = inflation.segment and note.model = inflation.model
            ) as is_implausible
            from result.reserve_inflation as inflation
            where run_id = $run_id
        )
        select
            scenario,
            count(*) as segment_count,
            sum(reserve) as reserve,
            list(distinct future_trend) as rates,
            -- These replace the calendar trend that they fitted, and not the past rate that they are given.
            bool_or(model in $with_calendar_trend) as has_fitted_rate
        from flagged
        where is_implausible = (select min(is_implausible) from flagged)
        group by scenario
        qualify segment_count = max(segment_count) over ()
        """,
        with_calendar_trend=tuple(reserve_models_that("fits_calendar_trend")),
    )
    found = {row["scenario"]: row for row in rows}
    return {
        name: found[name] | {"change": found[name]["reserve"] - found["assumed"]["reserve"]}
        for name in _SCENARIOS
        if name in found
    }


def describe_inflation(run: ReportedRun, money: Money) -> list[str]:
    """Nothing for a run that assumes no future trend."""
    if not (found := scenarios(run)):
        return []
    assumed, links = found["assumed"], run.rows("reserve_trend_link")
    sentence = f"Future inflation is put at {_rates(assumed['rates'])} a year"
    if len(run.segments) > assumed["segment_count"]:
        sentence += f" in {plural(assumed['segment_count'], 'segment')}"
    if links:
        part = "" if len(links) >= assumed["segment_count"] else "partly "
        errors = _rates(link["std_error"] for link in links)
        sentence += f", {part}from a trend study (standard error {errors})"
    sentences = [f"{sentence}."]
    if "past" in found:
        past = [link["past_trend"] for link in links if link["past_trend"] is not None]
        replaced = (
            f"the past {_rates(past)}"
            if len(past) == assumed["segment_count"] and not assumed["has_fitted_rate"]
            else "the past rate"
        )
        sentences.append(f"Using it in place of {replaced} {_effect(-found['past']['change'], money)}.")
    if {"up 1", "down 1"} <= found.keys():
        higher, lower = (_signed(found[name]["change"], money) for name in ("up 1", "down 1"))
        sentences.append(f"One point more {higher}, and one point less {lower}.")
    return sentences


def inflation_table(run: ReportedRun, money: Money) -> Table:
    found = scenarios(run)
    base = found["assumed"]["reserve"] if found else 0
    rows = [
        row
        | {
            "title": _SCENARIOS[name],
            "rates": None if name == "past" else row["rates"],
            "share": row["change"] / base if base > 0 and name != "assumed" else None,
            "change": None if name == "assumed" else row["change"],
        }
        for name, row in found.items()
    ]
    amount = amounts(row["reserve"] for row in found.values())
    columns = [
        Column("title", "Inflation"),
        Column("rates", "A year", _rates),
        Column("reserve", "Reserve", amount),
        Column("change", "Change", amount),
        Column("share", "As a share", percent(1, "+")),
    ]
    return tabulate(f"The reserve at other rates of inflation, in {money.caption}", columns, rows)


def _rates(rates: Iterable[float]) -> str:
    ordered = sorted(rates)
    return " to ".join(dict.fromkeys(map(percent(), (ordered[0], ordered[-1]))))


def _effect(change: float, money: Money) -> str:
    if not change:
        return "leaves the reserve as it is"
    return f"{'raises' if change > 0 else 'lowers'} the reserve by {money.words(abs(change))}"


def _signed(change: float, money: Money) -> str:
    return f"{'takes off' if change < 0 else 'adds'} {money.words(abs(change))}"
