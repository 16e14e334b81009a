"""A cost model's answer in words and figures."""

from collections.abc import Callable

from ...warehouse.database import Row
from ..formats import amounts, fixed, percent, plural
from ..models import cost_models_that, the_model
from ..run import ReportedRun
from ..segments import ROWS_IN_SUMMARY
from ..tables import Column, Summary, Table, tabulate
from .benchmarks import benchmark_finding, benchmark_groups
from .factors import Relativity, drivers

_SIGNIFICANCE = 0.05
# The figures are those of 'benchmarks/severity_accuracy.py open'.
CENSORING_CAVEAT = (
    "That estimate assumes that a claim's rate of payment is independent of its size. In simulated books where large "
    "claims paid faster it was up to 2.3 times the truth, so check it against a triangle."
)


def summarise(run: ReportedRun) -> Summary:
    totals = headline_totals(run)
    if len(run.segments) == 1:
        headline, *details = describe(run, totals[0])
        return Summary(headline + _understated(run), details, comparison_table(run, totals[0]["segment"]))
    summed = {name: sum(row[name] for row in totals) for name in ("claim_count", "actual_total", "predicted_total")}
    details = [
        _prediction(run, {**summed, "model": totals[0]["model"]}),
        f"These are sums over {plural(len(totals), 'segment')}, fitted separately.",
        *_open_claims(run, totals),
    ]
    if missing := len(run.segments) - len(totals):
        details.append(f"The totals leave out {plural(missing, 'segment')} with no fit; notes say why.")
    headline = _cost(run, summed["claim_count"], "total", summed["actual_total"]) + "." + _understated(run)
    largest = totals[:ROWS_IN_SUMMARY]
    columns = [Column("segment", "Segment", text=run.name_of), *segment_columns(largest)]
    return Summary(headline, details, tabulate(f"The largest segments, in {run.money.caption}", columns, largest))


def headline_totals(run: ReportedRun) -> list[Row]:
    """Each segment's totals under the first model that gave a result, largest first."""
    order = "actual_total desc, segment"
    by_model = (run.rows("severity_comparison", order, model=name, tested_on="fitted") for name in run.options.model)
    totals = next(filter(None, by_model))
    tests = run.rows("severity_comparison", model=totals[0]["model"], tested_on="held-out")
    held_out = {row["segment"]: row["predicted_over_actual"] for row in tests}
    return [{**row, "held_out": held_out.get(row["segment"])} for row in totals]


def effects(run: ReportedRun, segment: str) -> tuple[str, list[Relativity]]:
    """The model whose factors are quoted, and those. Adjusted weights bias slopes, so the Gamma GLM is preferred."""
    for model in sorted(run.options.model, key=lambda name: name not in cost_models_that("gives_effects")):
        rows = run.rows("severity_factor", "term_number", segment=segment, model=model)
        if found := drivers(rows, _insignificant_terms(run, segment, rows)):
            return model, found
    return "", []


def _insignificant_terms(run: ReportedRun, segment: str, factors: list[Row]) -> set[str]:
    """Among many levels some stand out by chance, so a driver's whole term must pass its test."""
    if run.rows("note", segment=segment, code="terms_not_tested"):
        return {row["characteristic"] for row in factors}
    tests = run.rows("severity_term_test", segment=segment)
    return {row["characteristic"] for row in tests if row["adjusted_p_value"] > _SIGNIFICANCE}


def chosen_model(run: ReportedRun, segment: str, model: str) -> str:
    """The model whose figures stand under this name."""
    if model not in cost_models_that("candidates"):
        return model
    return str(run.rows("severity_choice", segment=segment, is_chosen=True)[0]["candidate"])


def _understated(run: ReportedRun) -> str:
    """The end of a headline whose costs ignore what open claims have yet to pay."""
    codes = {note["code"] for note in run.notes}
    if "open_claims_left_out" in codes:
        return " Only closed claims are counted, so the cost is likely too low."
    return " Open claims count at paid to date, so the cost is too low." if "open_claims_at_paid" in codes else ""


def _open_claims(run: ReportedRun, totals: list[Row]) -> list[str]:
    statistics = [run.statistics(row["segment"], row["model"]) for row in totals]
    count, paid, unpaid = (
        sum(each.get(f"open_{name}", 0) for each in statistics) for name in ("claims", "paid", "unpaid")
    )
    sentence = (
        f"The costs include {plural(round(count), 'open claim')}, at {run.money.words(paid)} paid and an estimated "
        f"{run.money.words(unpaid)} still to pay."
    )
    return [sentence, CENSORING_CAVEAT] if count else []


def describe(run: ReportedRun, total: Row) -> list[str]:
    """One segment's answer, the main sentence first. Most models match the total, so that is no finding."""
    model, found = effects(run, total["segment"])
    clear = [driver for driver in found[:3] if driver.is_clear]
    lead = f"; its clearest driver is {clear[0].label}, at a factor of {clear[0].factor:.2f}" if clear else ""
    chosen = chosen_model(run, total["segment"], total["model"])
    if run.rows("note", segment=total["segment"], model=total["model"], code="no_better_than_mean"):
        subject = "no model predicts" if chosen != total["model"] else "the model predicts no"
        lead += f"{', but' if clear else ';'} {subject} better than that mean"
    sentences = [f"{_cost(run, total['claim_count'], 'mean', _mean_cost(run, total))}{lead}."]
    sentences += _open_claims(run, [total])
    if chosen != total["model"]:
        sentences.append(f"On held-out deviance, the automatic choice is {the_model(chosen, 'severity')}.")
    sentences.append(_prediction(run, {**total, "model": chosen}))
    if chosen in cost_models_that("matches_total"):
        sentences.append("This model matches the total of its own claims by construction.")
    if total["held_out"] is not None:
        sentences.append(f"On {_held_out_words(run)} it predicted {total['held_out']:.1%} of the actual total.")
    else:
        sentences.append("It was not tested on held-out claims, so the comparison of models flatters them all.")
    if clear:
        first, *others = clear
        sentences.append(
            f"Under {the_model(model, 'severity')}, {first.label} multiplies the cost by {first.factor:.2f}, "
            f"with a 90% interval of {first.lower:.2f} to {first.upper:.2f}."
        )
        if others:
            listed = " and ".join(f"{each.label} at {each.factor:.2f}" for each in others)
            sentences.append(f"Next come{'s' * (len(others) == 1)} {listed}.")
    elif found:
        sentences.append(
            "No term is a clear cost driver: each fails its F test, rests on too few claims, or has a 90% interval "
            "that holds 1."
        )
    for column in dict.fromkeys(run.options.benchmark):
        if groups := benchmark_groups(run.rows("severity_benchmark", segment=total["segment"], characteristic=column)):
            sentences.append(f"{benchmark_finding(column, groups)}.")
    if above := run.statistics(total["segment"], total["model"]).get("amount_above_cap"):
        cap = run.money.words(run.options.cap or 0)
        sentences.append(f"Costs are capped at {cap} a claim, which leaves out {run.money.words(above)}.")
    return sentences


def _mean_cost(run: ReportedRun, total: Row) -> float:
    all_claims = run.rows("severity_level", segment=total["segment"], model=total["model"], tested_on="fitted")[0]
    return float(all_claims["actual_mean"])


def _cost(run: ReportedRun, count: int, statistic: str, amount: float) -> str:
    weight = run.options.weight
    rows = plural(count, "row" if weight else "claim") + (f" weighted by {weight}" if weight else "")
    return f"For {rows}, the {statistic} {'capped ' if run.options.cap else ''}cost is {run.money.words(amount)}"


def _prediction(run: ReportedRun, total: Row) -> str:
    predicted, actual = (run.money.words(total[name]) for name in ("predicted_total", "actual_total"))
    return f"In all, {the_model(total['model'], 'severity')} predicts {predicted} against an actual {actual}."


def _held_out_words(run: ReportedRun) -> str:
    if after := run.options.test_after:
        return f"claims after {after}, when fitted to the earlier ones,"
    return "claims held out of the fit"


def tested_on(run: ReportedRun, segment: str) -> str:
    rows = run.of_segment("severity_comparison", segment)
    return "held-out" if any(row["tested_on"] == "held-out" for row in rows) else "fitted"


def comparison_table(run: ReportedRun, segment: str, name: Callable[[str], str] = str) -> Table:
    """In a terminal, models go by the names that --model takes."""
    basis = tested_on(run, segment)
    columns = [
        Column("model", "Model"),
        Column("predicted_over_actual", "Predicted over actual", fixed(3)),
        Column("level_error", "Error by level", percent()),
        Column("decile_error", "Error by decile", percent()),
        Column("deviance", "Deviance", fixed(3)),
        Column("gini", "Gini", fixed(3)),
    ]
    rows = [row for row in run.of_segment("severity_comparison", segment) if row["tested_on"] == basis]
    caption = f"The models on {plural(rows[0]['claim_count'], f'{basis} claim')}"
    return tabulate(caption, columns, [row | {"model": name(row["model"])} for row in rows])


def segment_columns(totals: list[Row]) -> list[Column]:
    amount = amounts(row["actual_total"] for row in totals)
    return [
        Column("claim_count", "Claims", fixed(0)),
        Column("actual_total", "Actual", amount),
        Column("predicted_total", "Predicted", amount),
        Column("held_out", "Predicted over actual, held out", fixed(3)),
    ]


def leading_warnings(run: ReportedRun) -> list[Row]:
    totals = {row["segment"]: row for row in headline_totals(run)}
    return [note for note in run.cautions if not _is_about_another_model(run, note, totals)]


def _is_about_another_model(run: ReportedRun, note: Row, totals: dict[str, Row]) -> bool:
    """A warning about a model that gives neither the total nor the effects stands with the comparison."""
    total = totals.get(note["segment"])
    if not (total and note["model"]) or note["model"] in (total["model"], run.options.model[0]):
        return False
    return bool(note["model"] != effects(run, total["segment"])[0])
