"""Rounding the parts of a total so that the printed figures add up."""

from collections.abc import Iterable, Mapping, Sequence
from math import fsum

from ..warehouse.database import Row
from .formats import Format


def rounded(value: float, amount: Format) -> float:
    """As it is printed."""
    return round(value, len(amount(0).partition(".")[2]))


def rounded_parts(parts: Mapping[str, float], total: float, amount: Format) -> dict[str, float]:
    """By the largest remainder: the parts that lost most in rounding take up the difference. A nil part stays nil."""
    scale = 10 ** len(amount(0).partition(".")[2])
    units = {name: round(value * scale) for name, value in parts.items()}
    gap = round(total * scale) - sum(units.values())
    direction = 1 if gap > 0 else -1
    movable = [name for name in parts if parts[name]]
    for name in sorted(movable, key=lambda name: direction * (units[name] - parts[name] * scale))[: abs(gap)]:
        units[name] += direction
    return {name: count / scale for name, count in units.items()}


def sum_known(rows: Sequence[Row], columns: Iterable[str]) -> Row:
    """A sum with an unknown part is unknown."""
    known = {column: [row[column] for row in rows if row.get(column) is not None] for column in columns}
    return {column: fsum(values) if rows and len(values) == len(rows) else None for column, values in known.items()}


def foot_position(rows: Sequence[Row], total: Row, amount: Format) -> None:
    """Round, in place, so that case reserves and IBNR add up to unpaid, and that and paid to the ultimate.

    Each column that is not a sum of others is rounded to add down, and the rest follow across.
    """
    for column in ("premium", "paid", "case_reserve", "unpaid", "prior_year_development"):
        if total.get(column) is None:
            continue
        known = {str(place): row[column] for place, row in enumerate(rows) if row.get(column) is not None}
        if abs(fsum(known.values()) - total[column]) <= 1e-9 * fsum(map(abs, known.values())):
            for place, value in rounded_parts(known, total[column], amount).items():
                rows[int(place)][column] = value
        total[column] = rounded(total[column], amount)
    for row in (*rows, total):
        if row["unpaid"] is not None:
            row["ultimate"] = row["paid"] + row["unpaid"]
        if row["case_reserve"] is not None:
            row["ibnr"] = row["unpaid"] - row["case_reserve"]
