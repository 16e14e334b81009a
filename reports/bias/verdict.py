"""One segment's verdict in words: what past development shows, and how the latest reserve stands."""

from ...warehouse.database import Row
from ..formats import plural
from .stored import DIRECTIONS, StoredPanel, p_equals, spans, subject

LATEST_VERDICTS = {"overstated": "Looks high", "understated": "Looks low", "no clear bias": "In line"}
_AGAINST_THE_MODEL = {
    "overstated": "looks high against",
    "understated": "looks low against",
    "no clear bias": "is in line with",
}
# As a share of the modelled reserve.
_MATERIAL_TAIL = 0.1


def describe(results: StoredPanel) -> list[str]:
    """The main sentence comes first. No amount in these sentences is from a regression."""
    if results.panel["verdict"] is None:
        return ["There is no verdict on the booked reserves: the notes say why."]
    adequacy, headline = results.adequacy, _history(results)
    if adequacy:
        headline += f"; the {adequacy['year']} reserve {_AGAINST_THE_MODEL[adequacy['verdict']]} the reserving model"
    sentences = [f"{headline}.", _development(results), _run_off(results), _hindsight(results), _latest(results)]
    return [sentence for sentence in sentences if sentence]


def _past_years(results: StoredPanel, verdict: str) -> list[int]:
    return [year for year in results.years_judged(verdict) if results.years[year]["run_off_years"]]


def _history(results: StoredPanel) -> str:
    panel, reserves = results.panel, subject(results.run)
    verdict = panel["verdict"]
    if verdict == "unconfirmed":
        return f"{reserves} have only {plural(panel['tested_years'], 'year')} of development, too few to test for bias"
    if verdict == "no clear bias":
        tested = [year for year, row in results.years.items() if row["development_ratio"] is not None]
        return f"{reserves} show no clear bias in {spans(tested)}"
    dated = {key: years for key in DIRECTIONS if (years := _past_years(results, key))}
    found = " and ".join(f"{DIRECTIONS[key]} in {spans(years)}" for key, years in dated.items())
    if verdict == "mixed":
        if len(dated) == 1:
            return f"{reserves} look {found}, though the tests disagree"
        return f"{reserves} look {found}" if dated else f"{reserves} show a bias that changes direction"
    history = f"{reserves} look {found or DIRECTIONS[verdict]}"
    if results.tests["development"]["reading"] != verdict:
        return history
    ratio = panel["development_ratio"]
    return f"{history}, having developed {'adversely' if ratio > 0 else 'favourably'} by {abs(ratio):.1%} a year"


def _development(results: StoredPanel) -> str | None:
    panel, test = results.panel, results.tests.get("development")
    if test is None:
        return None
    sentence = (
        f"One-year development averaged {panel['development_ratio']:+z.1%} of the opening reserve over "
        f"{test['year_count']} calendar years (95% interval {panel['development_lower']:+z.1%} to "
        f"{panel['development_upper']:+z.1%}, {p_equals(test['p_value'])})."
    )
    if test["reading"] in DIRECTIONS and panel["constant_beta"] is not None:
        sentence += f" That implies a needed reserve of {panel['constant_beta']:.0%} of the booked one."
    return sentence


def _run_off(results: StoredPanel) -> str | None:
    """Said only where the verdict rests on one of the two secondary tests."""
    tests, verdict = results.tests, results.panel["verdict"]
    if verdict not in (*DIRECTIONS, "mixed") or tests["development"]["reading"] == verdict:
        return None
    if (reading := tests["run-off"]["reading"]) in DIRECTIONS:
        opening = "Against that," if verdict == "mixed" else "That average hides a changing margin:"
        return (
            f"{opening} reserves that run off quickly developed "
            f"{'worse' if reading == 'understated' else 'better'} than those that run off slowly, as they do when "
            f"reserves are {DIRECTIONS[reading]} ({p_equals(tests['run-off']['p_value'])})."
        )
    return f"The direction of the bias reversed during these years ({p_equals(tests['reversal']['p_value'])})."


def _hindsight(results: StoredPanel) -> str | None:
    """The year end that has moved most. The latest ones have had too little time to show their bias."""
    betas = results.betas.get("hindsight-money", {})
    years = [year for key in DIRECTIONS for year in _past_years(results, key)]
    rows: list[Row] = [
        betas[year] for year in years if year in betas and betas[year]["beta"] > 0 < betas[year]["restated_reserve"]
    ]
    if not rows:
        return None
    row = max(rows, key=lambda row: abs(row["restated_reserve"] - results.years[row["year"]]["booked_reserve"]))
    words = results.run.money.words
    return (
        f"The largest difference is at the end of {row['year']}: {words(results.years[row['year']]['booked_reserve'])} "
        f"was booked, and it is now re-estimated at {words(row['restated_reserve'])}."
    )


def _latest(results: StoredPanel) -> str:
    row, words = results.adequacy, results.run.money.words
    if row is None:
        return "The latest reserve could not be compared with a reserving model: the notes say why."
    interval = f" (90% range {words(row['lower'])} to {words(row['upper'])})" if row["lower"] > 0 else ""
    probability = row["shortfall_probability"]
    # The model's percentiles end at these.
    shown = "99% or more" if probability >= 0.99 else "1% or less" if probability <= 0.01 else f"{probability:.0%}"
    sentence = (
        f"At the end of {row['year']}, {words(row['booked_reserve'])} is booked. The reserving model expects "
        f"{words(row['reserve'])}{interval}, and puts the probability of a shortfall at {shown}."
    )
    if row["tail_reserve"] > _MATERIAL_TAIL * row["reserve"]:
        sentence += (
            f" Its estimate includes a tail of {words(row['tail_reserve'])} beyond the oldest age, which follows the "
            "reserves booked at that age and so is not tested."
        )
    if results.panel["verdict"] in DIRECTIONS and row["verdict"] == "no clear bias":
        sentence += " This check is too weak to show that the past bias has ended."
    return sentence
