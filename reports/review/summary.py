"""The review in words."""

from math import fsum

from ..formats import day, joined, plural
from ..reserve.inflation import describe_inflation
from ..reserve.summary import describe_limits, describe_unexpired
from ..run import ReportedRun
from ..segments import ROWS_IN_SUMMARY
from ..tables import Summary
from .exhibits import change_table, percentile, segment_table
from .finance import provision_totals
from .stored import CAUSES, StoredReview

_CAUSES_IN_WORDS = 5
# A smaller share of an amount is rounding error.
_VISIBLE = 1e-6


def summarise(run: ReportedRun) -> Summary:
    review = StoredReview(run)
    parts = (describe_change, describe_finance, describe_actuals, describe_trend, describe_booked)
    details = [sentence for describe in parts for sentence in describe(review)]
    table = change_table(review) if review.change else segment_table(review, review.segments[:ROWS_IN_SUMMARY])
    return Summary(headline(review), details, table)


def headline(review: StoredReview) -> str:
    whole, words = review.whole, review.money.words
    sentence = f"The {review.subject} at {day(whole['valuation_date'])} is {words(whole['reserve'])}"
    if has_range(review):
        sentence += f", with a 90% range of {words(whole['lower'])} to {words(whole['upper'])}"
    if review.change:
        is_same_day = whole["opening_date"] == whole["valuation_date"]
        since = "the earlier analysis" if is_same_day else day(whole["opening_date"])
        sentence += f"; it is {movement(review)} since {since}"
    return " ".join([f"{sentence}.", *describe_limits(review.studies["closing"])])


def has_range(review: StoredReview) -> bool:
    return review.whole["lower"] is not None and review.whole["upper"] > review.whole["lower"]


def movement(review: StoredReview) -> str:
    if not any(review.change.get(step) for step in CAUSES):
        return "unchanged"
    change = review.change["closing"] - review.change["opening"]
    return f"{'down' if change < 0 else 'up'} {review.money.words(abs(change))}"


def describe_change(review: StoredReview) -> list[str]:
    """The largest causes. The waterfall has them all."""
    if not review.change:
        return ["There is no comparable earlier analysis."]
    causes = sorted((step for step in CAUSES if review.change.get(step)), key=lambda step: -abs(review.change[step]))
    largest = causes[:_CAUSES_IN_WORDS]
    sentences = []
    verbs = {-1: "It fell by", 1: "It rose by"}
    # The side that won comes first, so that the words start as the headline ends.
    for sign in sorted(verbs, reverse=review.change["closing"] > review.change["opening"]):
        parts = [
            f"{review.money.words(abs(review.change[step]))} for {_in_text(review, step)}"
            for step in largest
            if review.change[step] * sign > 0
        ]
        if parts:
            sentences.append(f"{verbs[sign]} {joined(parts)}.")
    if len(causes) > len(largest):
        sentences.append("Smaller causes make up the rest.")
    return sentences or ["Neither the data nor the assumptions have moved it."]


def _in_text(review: StoredReview, step: str) -> str:
    if step == "experience":
        return f"{'adverse' if review.change[step] > 0 else 'favourable'} experience"
    if step == "payments" and review.change.get("new_origins"):
        return f"{review.movement.lower()} on earlier {review.origin_word}s"
    if step == "new_origins" and review.paid_on_new_origins:
        return f"new {review.origin_word}s (after {review.money.words(review.paid_on_new_origins)} paid on them)"
    phrases = {
        "later_ages": "development beyond the earlier last age",
        "assumptions": "changed assumptions",
        "unexplained": "no known cause",
    }
    return phrases.get(step, review.step_title(step).lower())


def describe_finance(review: StoredReview) -> list[str]:
    words, sentences = review.money.words, []
    if (development := review.prior_year_development) is not None:
        is_nil = abs(development) <= _VISIBLE * fsum(abs(row["opening"]) for row in review.rollforward)
        amount = "nil" if is_nil else f"{words(abs(development))} {'adverse' if development > 0 else 'favourable'}"
        sentences.append(f"Prior-year development is {amount}.")
    if net := review.run.rows("review_net"):
        ceded, kept = (fsum(row[f"{basis}_unpaid"] for row in net) for basis in ("ceded", "net"))
        sentences.append(f"Of what is unpaid, {words(ceded)} is ceded and {words(kept)} is net.")
    if provisions := provision_totals(review):
        listed = joined(f"{_in_sentence(row['title'])} of {words(row['amount'])}" for row in provisions)
        sentences.append(f"Not included: {listed}.")
    return sentences


def _in_sentence(title: str) -> str:
    return title if title.isupper() else title.lower()


def describe_actuals(review: StoredReview) -> list[str]:
    if not review.actuals:
        return []
    actual, expected = (fsum(row[f"{side}_amount"] for row in review.actuals) for side in ("actual", "expected"))
    words = review.money.words
    gap = f" ({actual / expected - 1:+z.1%})" if expected > 0 else ""
    sentences = [f"{review.movement} that had been forecast at {words(expected)} came to {words(actual)}{gap}."]
    if (rest := -review.change.get("payments", -actual) - actual) and abs(rest) > _VISIBLE * abs(actual):
        moved = f"Another {words(rest)} came through" if rest > 0 else f"Amounts fell by {words(-rest)}"
        sentences.append(f"{moved} where there was no forecast.")
    if flags := [row["flag"] for row in review.actuals_by_origin if row["flag"]]:
        outside = len(flags) - flags.count("within")
        sentences.append(
            f"Of {len(flags):,} forecasts by {review.origin_word}, {outside or 'none'} fell outside the 90% range, "
            "where chance alone would put one in ten."
        )
    return sentences


def describe_trend(review: StoredReview) -> list[str]:
    closing = review.studies["closing"]
    if sentences := describe_inflation(closing, review.money):
        return sentences
    if review.whole["measure"].endswith("count"):
        return ["Past trends in the counts are taken to continue."]
    if closing.rows("reserve_choice", option="future-index-trend"):
        return ["The reserve follows a price index, at a future rate that the actuary chose."]
    return ["The reserve assumes that past inflation continues."]


def describe_booked(review: StoredReview) -> list[str]:
    whole, words = review.whole, review.money.words
    if whole["margin"] is None:
        if known := sum(row["margin"] is not None for row in review.segments):
            return [f"The booked reserve is known for only {known:,} of the {len(review.segments):,} segments."]
        return [
            "No booked reserve was given, and incurred is not known to include IBNR, so there is no margin to show."
        ]
    is_case = whole["booked_source"] == "case reserves"
    sentence = (
        f"{'Case reserves are' if is_case else 'The booked reserve is'} {review.money.known(whole['booked_reserve'])}"
    )
    sentences = [sentence + (" (incurred less paid)." if whole["booked_source"] == "incurred" else ".")]
    if whole["booked_for_tail"]:
        sentences.append(f"About {words(whole['booked_for_tail'])} of that is for payments beyond the model's horizon.")
    if is_case:
        gap = f"{words(abs(whole['margin']))} {'more' if whole['margin'] < 0 else 'less'}"
        return [*sentences, f"The model, which also counts claims not yet reported, needs {gap}."]
    lead = "On a like basis it" if len(sentences) > 1 else "That"
    estimate = "the estimate" + (" of all that is unpaid" if whole["measure"] == "incurred" else "")
    place = "" if whole["booked_probability"] is None else f", {percentile(whole['booked_probability'], in_text=True)}"
    side = "below" if whole["margin"] < 0 else "above"
    return [*sentences, f"{lead} is {words(abs(whole['margin']))} {side} {estimate}{place}."]


def describe_scope(review: StoredReview) -> list[str]:
    """What the figures count."""
    closing = review.studies["closing"]
    (whole,) = closing.rows("reserve_sum", model="headline")
    sentences = ["Figures are undiscounted estimates. Outcomes can fall outside ranges."]
    if whole["segment_count"] > 1 and whole["std_error"]:
        lacking = whole["segments_without_error"]
        gap = f", and allows nothing for {plural(lacking, 'segment')} with no range" if lacking else ""
        sentences.append(f"The range assumes a correlation of {whole['correlation']:.4g} between segments{gap}.")
    if whole["discounted_reserve"] is not None:
        sentences.append(f"Discounted, the reserve is {review.money.words(whole['discounted_reserve'])}.")
    sentences += describe_unexpired(closing, closing.rows("reserve_total", is_summed=True), review.money)
    if not any(row["tail_reserve"] for row in closing.rows("reserve_total", is_headline=True)):
        (last,) = closing.query("select max(age_months) as age from result.triangle_cell where run_id = $run_id")
        sentences.append(f"Nothing is counted beyond an age of {last['age']} months.")
    return sentences
