"""The development exhibit of each measure: its triangle, age-to-age factors, their averages and the selection."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from ...warehouse.database import Row
from ..formats import Format, Money, amounts, fixed, percent
from ..names import in_words
from ..run import ReportedRun
from ..tables import Cell, Column, Table, tabulate

_RATIO = fixed(3)
_MARKS = {"excluded": "x", "not latest": "o", "highest": "h", "lowest": "l", "from zero": "z", "not positive": "n"}
_SOURCE_MARKS = {"by hand": " *", "assumed": " †", "bridged": " ‡", "floored": " §"}
_MEANINGS = {
    "excluded": "x: excluded by choice.",
    "not latest": "o: older than the latest ones.",
    "highest": "h: dropped as highest.",
    "lowest": "l: dropped as lowest.",
    "from zero": "z: growth from zero has no ratio to average.",
    "not positive": "n: not positive, so left out of a geometric average.",
    "floored": "§: changed by the floor of 1 on factors to ultimate.",
    "by hand": "*: selected by hand.",
    "assumed": "†: no ratio is left, so 1 is assumed.",
    "bridged": "‡: bridged across missing ages.",
}
_AVERAGES = {
    "volume_all": "Volume-weighted, all",
    "volume_latest_5": "Volume-weighted, latest 5",
    "volume_latest_3": "Volume-weighted, latest 3",
    "simple_all": "Simple, all",
    "simple_excluding_high_low": "Simple, excluding high and low",
}
_BLANK = Cell("")


def development_tables(run: ReportedRun, segment: str, money: Money) -> dict[str, list[Table]]:
    """By measure, the run's own first."""
    measures = dict.fromkeys(row["measure"] for row in run.of_segment("reserve_factor", segment, "age_months, measure"))

    def rows(table: str, measure: str, order: str) -> list[Row]:
        return [row for row in run.of_segment(table, segment, order) if row["measure"] == measure]

    return {
        measure: [
            _cumulative_table(run, measure, rows("development_cell", measure, "origin, age_months"), money),
            _factor_table(
                run,
                rows("reserve_link_ratio", measure, "origin, age_months"),
                rows("reserve_factor_average", measure, "age_months"),
                rows("reserve_prior_factor", measure, "age_months"),
                rows("reserve_factor", measure, "age_months, measure"),
            ),
            _interim_table(run, rows("reserve_interim", measure, "origin")),
        ]
        for measure in sorted(measures, key=lambda measure: measure != run.options.measure)
    }


def _cumulative_table(run: ReportedRun, measure: str, cells: Sequence[Row], money: Money) -> Table:
    """At an interim valuation, the latest diagonal has one column, since it lies between the development ages."""
    known = [cell for cell in cells if cell["cumulative"] is not None]
    rows: dict[str, Row] = defaultdict(dict)
    for cell in known:
        row = rows[cell["origin"]]
        row["origin"], row["latest"] = cell["origin"], None if cell["is_development_age"] else cell["cumulative"]
        row[str(cell["age_months"])] = cell["cumulative"]
    amount = amounts(cell["cumulative"] for cell in known)
    ages = sorted({cell["age_months"] for cell in known if cell["is_development_age"]})
    columns = [run.origin_column, *(Column(str(age), str(age), amount) for age in ages)]
    units = "" if measure.endswith("count") else f", in {money.caption}"
    caption = f"Cumulative {measure.replace('_', ' ')} by age in months{units}"
    return tabulate(caption, [*columns, Column("latest", "Latest", amount)], rows.values(), layout="triangle")


def _factor_table(
    run: ReportedRun, ratios: Sequence[Row], averages: Sequence[Row], priors: Sequence[Row], factors: Sequence[Row]
) -> Table:
    """`ratios` run from the oldest origin, and `factors` from the first age."""
    ages = [row["age_months"] for row in factors]
    by_age: dict[int, list[Row]] = defaultdict(list)
    for row in ratios:
        by_age[row["age_months"]].append(row)
    cells = {
        (row["origin"], age): cell
        for age, rows in by_age.items()
        for row, cell in zip(rows, _ratio_cells(rows), strict=True)
    }
    origins = dict.fromkeys(row["origin"] for row in ratios)
    body = [[Cell(origin), *(cells.get((origin, age), _BLANK) for age in ages)] for origin in origins]

    def add(title: str, values: Sequence[float | None], number: Format = _RATIO, kind: str = "") -> None:
        marks = [_SOURCE_MARKS.get(row["factor_source"], "") if kind == "selected" else "" for row in factors]
        texts = ["" if value is None else number(value) + mark for value, mark in zip(values, marks, strict=True)]
        if any(texts):
            heading = Cell(title, kind="first-factor" if len(body) == len(origins) else "")
            body.append([heading, *(Cell(text, kind=kind) for text in texts)])

    averaged = {row["age_months"]: row for row in averages}
    usual = {title: [averaged.get(age, {}).get(name) for age in ages] for name, title in _AVERAGES.items()}
    for title, values in usual.items():
        add(title, values)
    chosen = [row["average_factor"] for row in factors]
    if not any(_printed(chosen[:-1]) == _printed(values[:-1]) for values in usual.values()):
        add("Average as chosen", chosen)
    # A previous factor between other ages is no guide to this one.
    prior = {(row["age_months"], row["next_age_months"]): row["prior_factor"] for row in priors}
    add("Previous selection", [prior.get(span) for span in pairwise([*ages, None])])
    add("Selected", [row["selected_factor"] for row in factors], kind="selected")
    to_ultimate = [row["cumulative_factor"] for row in factors]
    add("Cumulative to ultimate", to_ultimate)
    add("Percent developed", [1 / factor if factor else None for factor in to_ultimate], percent())

    titles = [*(f"{age}\N{EN DASH}{after}" for age, after in pairwise(ages)), "Tail"]
    present = {row["left_out"] for row in ratios} | {row["factor_source"] for row in factors}
    key = " ".join(meaning for name, meaning in _MEANINGS.items() if name in present)
    return Table(
        f"{in_words(factors[0]['measure'])} age-to-age factors",
        [run.origin_column, *(Column(title, title, _RATIO) for title in titles)],
        body,
        layout="triangle ratios",
        notes=[key] if key else [],
    )


def _printed(factors: Sequence[float | None]) -> list[str]:
    return ["" if factor is None else _RATIO(factor) for factor in factors]


def _interim_table(run: ReportedRun, rows: Sequence[Row]) -> Table:
    columns = [
        run.origin_column,
        Column("age_months", "Age in months", fixed(0)),
        Column("factor", "Cumulative to ultimate", _RATIO),
        Column("developed_share", "Percent developed", percent()),
    ]
    factors = (row | {"factor": 1 / row["developed_share"] if row["developed_share"] else None} for row in rows)
    return tabulate("The annual factors, interpolated to the valuation date", columns, factors)


def _ratio_cells(column: Sequence[Row]) -> list[Cell]:
    used = [row["link_ratio"] for row in column if row["link_ratio"] is not None and not row["left_out"]]
    shaded, cells = iter(shaded_by_rank(used, _RATIO)), []
    for row in column:
        ratio = row["link_ratio"]
        if ratio is not None and not row["left_out"]:
            cells.append(next(shaded))
            continue
        text = _RATIO(ratio) if ratio is not None else "from 0" if row["later_amount"] else "\N{EN DASH}"
        cells.append(Cell(f"{text} {_MARKS[row['left_out']]}", kind="left-out") if row["left_out"] else Cell(text))
    return cells


def shaded_by_rank(values: Sequence[float], number: Format) -> list[Cell]:
    """Shading goes by rank on each side of the median, so that one wild value does not wash out the rest."""
    ordered, middle = sorted(values), median(values) if values else 0
    cells = []
    for value in values:
        if value > middle:
            kind, nearer = "above", bisect_right(ordered, value) - bisect_right(ordered, middle)
        else:
            kind, nearer = "below", bisect_left(ordered, middle) - bisect_left(ordered, value)
        shade = min(2 * nearer / len(values), 1)
        cells.append(Cell(number(value), kind=kind, shade=shade) if nearer else Cell(number(value)))
    return cells
