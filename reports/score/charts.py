"""The chart of where case reserves are highest."""

from collections.abc import Sequence
from textwrap import shorten

from matplotlib.axes import Axes

from ...warehouse.database import Row
from ..charts import SKY, chart, label_rows, money_axis
from ..drawing import Chart
from ..formats import Money

_MOST_LEVELS = 10


def level_chart(levels: Sequence[Row], money: Money, key: str) -> Chart | None:
    means = {row["title"]: row["reserve"] / row["weight"] for row in levels if row["reserve"] > 0}
    if len(means) < 2:
        return None
    highest = sorted(means, key=lambda title: -means[title])[:_MOST_LEVELS]

    def draw(axes: Axes) -> None:
        axes.barh(range(len(highest)), [means[title] for title in highest], 0.64, color=SKY)
        label_rows(axes, [shorten(title, 30, placeholder="...") for title in highest])
        money_axis(axes.xaxis, "Mean reserve", money)

    finding = f"The mean reserve is highest, at {money.words(means[highest[0]])}, for {highest[0]}"
    return chart(finding, draw, key=key, size=(4.6, 0.7 + 0.26 * len(highest)))
