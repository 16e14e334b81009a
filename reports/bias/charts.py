"""The bias report's charts."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...warehouse.database import Row
from ..charts import BLUE, GREEN, GREY, INK, ORANGE, PINK, SKY, chart, columns
from ..drawing import Chart
from .stored import HINDSIGHT, LEAST_SQUARES, StoredPanel, is_tested, spans, title

_SIZE = (5.0, 3.0)
# Colour and marker, so that the lines can be told apart in print too.
_STYLES = {
    "ols": (BLUE, "o"),
    "intercept": (SKY, "v"),
    "piecewise": (PINK, ""),
    "piecewise-free": (INK, ""),
    "instrumented": (ORANGE, "s"),
    "hindsight": (GREEN, "D"),
    "hindsight-money": (GREEN, "D"),
}


def development_chart(results: StoredPanel, key: str) -> Chart:
    rows = [row for row in results.years.values() if row["development_ratio"] is not None]
    year_ends, ratios = columns(rows, "year", "development_ratio")
    mean, lower, upper = (results.panel[f"development_{name}"] for name in ("ratio", "lower", "upper"))

    def draw(axes: Axes) -> None:
        axes.axhspan(lower, upper, color=ORANGE, alpha=0.16, linewidth=0)
        axes.bar(year_ends + 1, ratios, color=BLUE, width=0.6)
        axes.axhline(mean, color=ORANGE, linewidth=1.6, label="Mean, with its 95% interval")
        axes.axhline(0, color=INK, linewidth=1)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=6, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:z.3g}%"))
        axes.set(xlabel="Calendar year", ylabel="Share of the opening reserve")

    heading = f"Development was adverse in {np.sum(ratios > 0)} of {len(rows)} years, and averaged {mean:+z.1%}"
    return chart(heading, draw, key=key, size=_SIZE)


def beta_chart(results: StoredPanel, key: str) -> Chart | None:
    below, above = (results.years_judged(verdict) for verdict in ("overstated", "understated"))
    sides = [f"{side} 1 in {spans(years)}" for side, years in (("below", below), ("above", above)) if years]
    if is_tested(results.run):
        heading = "Beta by year end, on each kind of estimate"
    elif sides:
        heading = f"The estimates agree that beta is {' and '.join(sides)}"
    elif len(results.lead_models) > 1:
        heading = "In no year is beta confirmed to differ from 1"
    else:
        heading = "Beta by year, on one estimate alone"
    # A year in which a regression has failed leaves a gap in its line.
    gap = dict.fromkeys(("beta", "beta_lower", "beta_upper"))
    lead_models = {
        model: [shown.get(year, {"year": year, **gap}) for year in results.betas[model]]
        for model in results.lead_models
        if (shown := results.plausible_betas(model))
    }
    if not lead_models:
        return None
    return chart(heading, partial(_draw_betas, lead_models=lead_models), key=key, size=_SIZE)


def _draw_betas(axes: Axes, lead_models: dict[str, list[Row]]) -> None:
    for model, rows in lead_models.items():
        years, lower, upper = columns(rows, "year", "beta_lower", "beta_upper")
        colour = _STYLES[model][0]
        if model in LEAST_SQUARES:
            axes.fill_between(years, lower, upper, color=colour, alpha=0.16, linewidth=0)
        elif model not in HINDSIGHT:
            axes.vlines(years, lower, upper, color=colour, linewidth=1, alpha=0.8)
        _line(axes, model, rows)
    # A band that runs wild is cut off, or it would flatten everything else.
    betas = [row["beta"] for rows in lead_models.values() for row in rows if row["beta"] is not None]
    bottom, top = axes.get_ylim()
    axes.set_ylim(max(bottom, min(0, min(betas) - 0.1)), min(top, max(2, max(betas) + 0.1)))
    _frame(axes)


def shape_chart(results: StoredPanel, key: str) -> Chart | None:
    """The piecewise lines over the yearly betas that they smooth."""
    model = results.first_of(("piecewise-free", "piecewise"))
    if model is None:
        return None
    kink = int(results.statistics[model]["kink_year"]["value"])
    betas = results.betas[model]
    first, middle, last = (f"{betas[year]['beta']:z.2f}" for year in (min(betas), kink, max(betas)))
    names = (results.first_of(("intercept", "ols")), "piecewise", "piecewise-free")
    lines = {name: results.betas[name] for name in names if name in results.betas}

    def draw(axes: Axes) -> None:
        for name, by_year in lines.items():
            _line(axes, name, by_year.values())
        _frame(axes)

    return chart(
        f"As two straight pieces, beta goes from {first} to {middle} in {kink}, then to {last}",
        draw,
        key=key,
        size=_SIZE,
    )


def _line(axes: Axes, model: str, rows: Iterable[Row]) -> None:
    colour, marker = _STYLES[model]
    dashes = "--" if model in (*HINDSIGHT, "piecewise") else "-"
    years, betas = columns(list(rows), "year", "beta")
    axes.plot(years, betas, dashes, color=colour, marker=marker, markersize=4, linewidth=1.6, label=title(model))


def _frame(axes: Axes) -> None:
    axes.axhline(1, color=INK, linewidth=1)
    # Rounding error in an exact fit must not fill the chart.
    axes.set_ylim(min(axes.get_ylim()[0], 0.95), max(axes.get_ylim()[1], 1.05))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=6, steps=[1, 2, 5, 10]))
    axes.set(xlabel="Year end", ylabel="Beta: needed over booked")


def variance_chart(curve: Sequence[Row], residuals: Sequence[Row], key: str) -> Chart:
    """Drawn as standard deviations, which are in the payments' own units. A negative variance shows as zero."""
    expected, kernel, parametric = columns(curve, "fitted_ratio", "kernel_variance", "parametric_variance")
    std_dev = np.sqrt(np.maximum(kernel, 0))
    peak = int(np.argmax(std_dev))

    def draw(axes: Axes) -> None:
        fitted, errors = columns(residuals, "fitted_ratio", "residual_ratio")
        axes.plot(fitted, np.abs(errors), "o", color=GREY, markersize=2.5, alpha=0.6, mew=0, label="Size of an error")
        axes.plot(expected, std_dev, color=BLUE, linewidth=2, label="Kernel estimate")
        top = axes.get_ylim()[1]
        if not np.isnan(parametric).all():
            axes.plot(expected, np.sqrt(parametric), "--", color=ORANGE, linewidth=1.6, label="Parametric form")
        axes.set(xlabel="Expected payment, as a share of premium", ylabel="Standard deviation", ylim=(0, top))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:z.3g}%"))

    heading = (
        f"Errors are largest, at {std_dev[peak]:.1%} of premium, where {expected[peak]:z.0%} is expected to be paid"
    )
    return chart(heading, draw, key=key, size=_SIZE)
