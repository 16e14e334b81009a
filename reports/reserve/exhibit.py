"""The standard exhibit: link ratios as a heat map, with the factors beneath them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from ...warehouse.database import Row
from ..formats import Format, fixed, percent
from ..tables import Cell, Column, Table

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


def link_ratio_table(ratios: Sequence[Row], factors: Sequence[Row]) -> Table:
    """`ratios` run from the oldest origin, and `factors` from the first age."""
    ages = [row["age_months"] for row in factors]
    by_age: dict[int, list[Row]] = defaultdict(list)
    for row in ratios:
        by_age[row["age_months"]].append(row)
    cells = {
        (row["origin"], age): cell
        for age, rows in by_age.items()
        for row, cell in zip(rows, _shaded(rows), strict=True)
    }
    origins = dict.fromkeys(row["origin"] for row in ratios)
    body = [[Cell(origin), *(cells.get((origin, age), Cell("")) for age in ages)] for origin in origins]

    def footer(title: str, values: Sequence[float | None], number: Format, kind: str = "") -> list[Cell]:
        marks = [_SOURCE_MARKS.get(row["factor_source"], "") if kind == "selected" else "" for row in factors]
        texts = ["" if value is None else number(value) + mark for value, mark in zip(values, marks, strict=True)]
        return [Cell(title), *(Cell(text, kind=kind) for text in texts)]

    to_ultimate = [row["cumulative_factor"] for row in factors]
    body += [
        footer("Average", [row["average_factor"] for row in factors], _RATIO, "first-factor"),
        footer("Selected", [row["selected_factor"] for row in factors], _RATIO, "selected"),
        footer("To ultimate", to_ultimate, _RATIO),
        footer("Developed", [1 / factor if factor else None for factor in to_ultimate], percent()),
    ]
    titles = [*(f"{age}\N{EN DASH}{after}" for age, after in pairwise(ages)), "Tail"]
    columns = [Column("origin", "Origin"), *(Column(title, title, _RATIO) for title in titles)]
    return Table("Link ratios and factors, by origin and age in months", columns, body)


def link_ratio_key(ratios: Sequence[Row], factors: Sequence[Row]) -> str:
    present = {row["left_out"] for row in ratios} | {row["factor_source"] for row in factors}
    return " ".join(meaning for name, meaning in _MEANINGS.items() if name in present)


def _shaded(column: Sequence[Row]) -> list[Cell]:
    """Shading goes by rank on each side of the median, so that one wild ratio does not wash out the rest."""
    values = [row["link_ratio"] for row in column if row["link_ratio"] is not None and not row["left_out"]]
    middle = median(values) if values else 0
    cells = []
    for row in column:
        ratio = row["link_ratio"]
        text = _RATIO(ratio) if ratio is not None else "from 0" if row["later_amount"] else "\N{EN DASH}"
        if row["left_out"]:
            cells.append(Cell(f"{text} {_MARKS[row['left_out']]}", kind="left-out"))
        elif ratio is None or ratio == middle:
            cells.append(Cell(text))
        else:
            nearer = sum(min(middle, ratio) <= value <= max(middle, ratio) and value != middle for value in values)
            cells.append(
                Cell(text, kind="above" if ratio > middle else "below", shade=min(2 * nearer / len(values), 1))
            )
    return cells
