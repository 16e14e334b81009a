"""The review's charts."""

from textwrap import shorten

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, PercentFormatter

from ..charts import BLUE, GREY, INK, ORANGE, SKY, chart, label_positions, label_rows, money_axis
from ..drawing import Chart
from ..formats import Money, amounts, plural
from .stored import CAUSES, StoredReview

_MOST_BARS = 12


def waterfall(review: StoredReview) -> Chart:
    steps = {step: amount for step, amount in review.change.items() if amount or step not in CAUSES}
    scale, unit = _chart_unit(review.money, max(map(abs, steps.values())))
    figure = amounts(amount / scale / 10 for amount in steps.values())
    titles = [review.step_title(step) for step in steps]

    def draw(axes: Axes) -> None:
        level, ends = 0.0, [0.0]
        for place, (step, amount) in enumerate(steps.items()):
            is_cause, size = step in CAUSES, amount / scale
            start = level if is_cause else 0
            level = start + size
            axes.barh(place, size, 0.64, start, color=(ORANGE if size > 0 else SKY) if is_cause else BLUE)
            if step != "closing":
                axes.plot([level, level], [place - 0.32, place + 1.32], color=GREY, linewidth=0.6, gid="guide")
            label = f"{'+' if is_cause and size > 0 else ''}{figure(size)}".replace("-", "\N{MINUS SIGN}")
            axes.annotate(label, (max(start, level), place), (4, 0), textcoords="offset points", va="center", color=INK)
            ends.append(level)
        label_rows(axes, titles)
        axes.set_xlim(min(ends), max(ends) + 0.26 * (max(ends) - min(ends) or 1))
        axes.xaxis.set_major_locator(NullLocator())

    return chart(
        f"From {figure(steps['opening'] / scale)} to {figure(steps['closing'] / scale)}, in {unit}",
        draw,
        size=(4.6, min(0.4 + 0.3 * len(steps), 2.9)),
    )


def _chart_unit(money: Money, largest: float) -> tuple[float, str]:
    """What to divide the stored amounts by, and the name of the result."""
    for size, name in ((1e9, "billions"), (1e6, "millions"), (1e3, "thousands")):
        if largest * money.scale >= 10 * size:
            return size / money.scale, f"{name} of {money.currency}" if money.currency else name
    return 1, money.caption


def actual_chart(review: StoredReview, segment: str) -> Chart:
    rows = [row for row in review.actuals_by_origin if row["segment"] == segment]
    ranged = {place: row for place, row in enumerate(rows) if row["flag"]}
    outside = [place for place, row in ranged.items() if row["flag"] != "within"]
    gaps = [row["actual_amount"] - row["expected_amount"] for row in rows]

    money = review.money

    def draw(axes: Axes) -> None:
        if ranged:
            lows = [row["lower"] - row["expected_amount"] for row in ranged.values()]
            widths = [row["upper"] - row["lower"] for row in ranged.values()]
            axes.bar(list(ranged), widths, 0.6, lows, color=SKY, alpha=0.45, label="90% range")
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.plot(gaps, "o", color=BLUE, markersize=4, label="Actual")
        if outside:
            axes.plot(outside, [gaps[place] for place in outside], "D", color=ORANGE, label="Outside it")
        axes.use_sticky_edges = False
        label_positions(axes, [row["origin"] for row in rows], 40)
        money_axis(axes.yaxis, "Actual less expected", money)

    finding = (
        f"{plural(len(outside), review.origin_word) if outside else f'no {review.origin_word}'} outside the range"
        if ranged
        else "no range to judge by"
    )
    title = f"{review.run.name_of(segment)}: {finding}" if len(review.run.segments) > 1 else finding.capitalize()
    return chart(title, draw, key=segment, size=(4.6, 2.5))


def booked_chart(review: StoredReview) -> Chart | None:
    rows = review.segments[:_MOST_BARS] if len(review.segments) > 1 else []
    rows = [
        row
        for row in (*rows, review.whole | {"segment": "Total"})
        if row["booked_probability"] is not None and row["needed_reserve"] > 0
    ]
    if len(rows) < 2:
        return None
    names = [shorten(review.run.name_of(row["segment"]), 28, placeholder="...") for row in rows]
    margins = [row["margin"] / row["needed_reserve"] for row in rows]

    def draw(axes: Axes) -> None:
        lows = [(row["lower"] - row["reserve"]) / row["needed_reserve"] for row in rows]
        widths = [(row["upper"] - row["lower"]) / row["needed_reserve"] for row in rows]
        axes.barh(range(len(rows)), widths, 0.55, lows, color=SKY, alpha=0.45, label="90% range")
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.plot(margins, range(len(rows)), "D", color=BLUE, label="Booked, on a like basis")
        axes.use_sticky_edges = False
        label_rows(axes, names)
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.set_xlabel("Against the estimate")

    known = [row["margin"] for row in review.segments if row["margin"] is not None]
    above = sum(margin > 0 for margin in known)
    title = f"More is booked than the estimate in {above:,} of {plural(len(known), 'segment')}"
    return chart(title, draw, size=(4.6, 1.1 + 0.28 * len(rows)))
