"""The words for a run stored before the tests of development, whose verdict required the estimates to agree."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from ...warehouse.database import Row
from ..formats import fixed, joined, plural
from ..run import ReportedRun
from ..tables import Column
from .stored import DIRECTIONS, StoredPanel, in_text, spans, subject, title

# Between the betas of one year.
_WIDE_GAP = 0.25
# What OLS and the instrumented fit say of the last year, when reserve revisions have pulled the first down.
_SIGN_OF_REVISIONS = ["overstated", "no clear bias"]


def describe_segments(run: ReportedRun, rows: list[Row]) -> list[str]:
    counts = Counter(row["verdict"] for row in rows)
    high, low = (f"{counts[key]:,}" if counts[key] else "none" for key in DIRECTIONS)
    headline = (
        f"{subject(run)} look too high in {high} of the {len(rows):,} segments and too low in "
        f"{low}, on estimates that agree in at least half the years."
    )
    if not counts["overstated"] + counts["understated"]:
        headline = f"In none of the {len(rows):,} segments do the estimates agree on a steady bias in booked reserves."
    others = {
        "mixed": "the estimates agree on a bias only in some years, or in both directions",
        "unconfirmed": "there is a sign of bias that other estimates or other years do not confirm",
        "no clear bias": "no estimate shows a clear bias",
        None: "there is no verdict, and the notes say why",
    }
    details = [f"In {plural(counts[key], 'segment')} {words}." for key, words in others.items() if counts[key]]
    return [headline, *details]


def describe(results: StoredPanel) -> list[str]:
    """One segment's answer, the main sentence first."""
    agreed = results.years_judged(*DIRECTIONS)
    doubtful = results.years_judged("unconfirmed", "conflicting")
    sentences = [_headline(results, agreed, doubtful)]
    # An amount that nothing confirms would be remembered all the same, so it is left to the tables.
    if results.panel["verdict"] in (*DIRECTIONS, "mixed"):
        sentences.append(_in_money(results, agreed[-1]))
        if any(max(betas) - min(betas) > _WIDE_GAP for betas in (_betas(results, year) for year in agreed)):
            sentences.append("They agree on the direction only: the amounts are too far apart to rely on.")
    if doubtful and len(results.lead_models) > 1:
        sentences.append(_disagreement(results, doubtful))
    return sentences


def _headline(results: StoredPanel, agreed: list[int], doubtful: list[int]) -> str:
    verdict, reserves = results.panel["verdict"], subject(results.run)
    if verdict is None:
        return "There is no verdict on the booked reserves: no estimate is fit to judge them."
    if verdict == "no clear bias":
        return f"{reserves} show no clear bias in {spans(results.years_judged(verdict))}."
    if not agreed and len(results.lead_models) == 1:
        (model,) = results.lead_models
        finding = f"{in_text(model)} {_finding(results, model, doubtful)}"
        return f"There is no firm verdict: {finding}, and no other estimate checks it."
    if not agreed:
        return "There is no firm verdict on the booked reserves: in no year do the estimates confirm one another."
    found = " and ".join(
        f"{words} in {spans(years)}" for key, words in DIRECTIONS.items() if (years := results.years_judged(key))
    )
    if verdict == "unconfirmed":
        return f"There is no firm verdict: the estimates agree only that reserves were {found}, which may be chance."
    if verdict == "mixed":
        return f"{reserves} look {found}, but the estimates agree on no steady bias over all the years."
    betas = [beta for year in agreed for beta in _betas(results, year)]
    need = " to ".join(dict.fromkeys(f"{beta:z.0%}" for beta in (min(betas), max(betas))))
    rest = f"; for {spans(doubtful)} they do not confirm one another" if doubtful else ""
    return f"{reserves} look {found}, where the estimates put the need at {need} of what was booked{rest}."


def _judging(results: StoredPanel, models: Iterable[str], year: int) -> dict[str, Row]:
    """The estimates for this year that count towards its verdict."""
    return {model: row for model in models if (row := results.betas[model].get(year)) and row["reading"]}


def _betas(results: StoredPanel, year: int) -> list[float]:
    return [row["beta"] for row in _judging(results, results.lead_models + results.lead_models_in_money, year).values()]


def _in_money(results: StoredPanel, year: int) -> str:
    words = results.run.money.words
    needs = []
    for model, row in _judging(results, results.lead_models_in_money, year).items():
        margin = f" ± {words(row['restated_upper'] - row['restated_reserve'])}" if row["std_error"] else ""
        needs.append(f"{words(row['restated_reserve'])}{margin} by {in_text(model)}")
    return (
        f"At the end of {year}, the latest year on which they agree, {words(results.years[year]['booked_reserve'])} "
        f"was booked. The need is put at {joined(needs)}{', with 95% bands' if '±' in ''.join(needs) else ''}."
    )


def _disagreement(results: StoredPanel, doubtful: list[int]) -> str:
    alike: dict[str, list[str]] = defaultdict(list)
    for model in results.lead_models:
        alike[_finding(results, model, doubtful)].append(in_text(model))
    clauses = [
        f"{joined(names)} {finding if len(names) == 1 else finding.replace('finds', 'find')}"
        for finding, names in alike.items()
    ]
    sentence = f"In the unconfirmed years, {'; '.join(clauses)}."
    last = [results.betas[model].get(max(results.years)) for model in results.lead_models[:2]]
    if results.lead_models[1] == "instrumented" and [row and row["reading"] for row in last] == _SIGN_OF_REVISIONS:
        sentence += " The gap between the two fits is what reserve revisions would cause."
    return sentence


def _finding(results: StoredPanel, model: str, years: list[int]) -> str:
    readings = {year: row["reading"] for year, row in results.betas[model].items() if year in years}
    found = [
        f"{words} in {spans(these)}"
        for key, words in DIRECTIONS.items()
        if (these := [year for year, reading in readings.items() if reading == key])
    ]
    if found:
        return f"finds reserves {' and '.join(found)}"
    return "finds no clear bias" if any(readings.values()) else "cannot judge"


def segment_columns() -> list[Column]:
    return [
        *(Column(model, f"Median beta, {title(model)}", fixed(2)) for model in ("ols", "instrumented", "hindsight")),
        Column("years_too_high", "Years too high", fixed(0)),
        Column("years_too_low", "Years too low", fixed(0)),
        Column("finding", "Verdict"),
    ]
