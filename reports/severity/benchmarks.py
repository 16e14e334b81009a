"""Groups whose cost differs from what their mix of claims would cost."""

from ...warehouse.database import Row
from .factors import Relativity, title


def benchmark_groups(rows: list[Row]) -> list[Relativity]:
    """Those with an interval."""
    return [
        Relativity(row["level"].replace("_", " "), row["actual_over_expected"], row["lower"], row["upper"])
        for row in rows
        if row["lower"]
    ]


def benchmark_finding(column: str, groups: list[Relativity]) -> str:
    clear = [group for group in groups if group.is_clear]
    if not clear:
        return f"{title(column)}: no group clearly differs from what its mix of claims would cost"
    first = max(clear, key=lambda group: group.strength)
    gap = f"{abs(first.factor - 1):.0%} {'more' if first.factor > 1 else 'less'}"
    return f"{title(column)} ({first.label}) costs {gap} than expected for its mix of claims"
