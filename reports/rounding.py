"""Rounding the parts of a total so that the printed figures add up."""

from collections.abc import Mapping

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
