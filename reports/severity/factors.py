"""A fit's stored factors, in a reader's words."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from ...warehouse.database import Row
from ..formats import Money, fixed
from ..models import cost_models_that, the_model
from ..names import in_words
from ..run import ReportedRun
from ..tables import Column, Table, tabulate

TIMES = " \N{MULTIPLICATION SIGN} "
# Levels with fewer claims get the warning thin_levels.
_THIN_LEVEL = 10


@dataclass(frozen=True)
class Relativity:
    """What one change in a claim multiplies its expected cost by, with a 90% interval.

    `is_significant` is of its whole term.
    """

    label: str
    factor: float
    lower: float
    upper: float
    is_thin: bool = False
    is_significant: bool = True

    @property
    def strength(self) -> float:
        """How far the nearer end of the interval is from no effect. Negative if the interval holds 1."""
        return max(math.log(self.lower), -math.log(self.upper))

    @property
    def is_clear(self) -> bool:
        return self.strength > 0 and self.is_significant and not self.is_thin


def title(name: str) -> str:
    """weekly_wage reads Weekly wage, and so does ln(weekly_wage)."""
    parts = (part[3:-1] if _is_log(part) else part for part in name.split(":"))
    return in_words(" by ".join(parts))


def level_title(row: Row) -> str:
    return f"{title(row['characteristic'])}: {row['level'].replace('_', ' ')}"


def drivers(rows: list[Row], insignificant: Collection[str] = ()) -> list[Relativity]:
    """The surest large effects first. A few claims can give a narrow interval by chance, so thin levels come last."""
    bases = {row["characteristic"]: row["level"] for row in rows if row["is_base"]}
    found = []
    for row in rows[1:]:
        if row["factor"] is None or row["std_error"] is None or not row["lower"] or row["upper"] is None:
            continue
        label, power = _change(row, bases)
        if max(abs(math.log(row[end])) for end in ("lower", "upper")) * power < 50:
            factor, lower, upper = (row[name] ** power for name in ("factor", "lower", "upper"))
            is_thin, is_significant = row["claim_count"] < _THIN_LEVEL, row["characteristic"] not in insignificant
            found.append(Relativity(label, factor, lower, upper, is_thin, is_significant))
    return sorted(found, key=lambda driver: (driver.is_thin, not driver.is_significant, -driver.strength))


def _change(row: Row, bases: dict[str, str]) -> tuple[str, float]:
    """A natural step in the row's characteristic, and how many units of the factor it is."""
    name = row["characteristic"]
    level = (row["level"] or "").replace("_", " ")
    if row["lowest_value"] is None:
        against = "" if ":" in name else f" vs {bases.get(name, 'average').replace('_', ' ')}"
        return f"{title(name)} ({level}{against})", 1
    if _is_log(name.rpartition(":")[2]):
        change, step = "doubled", math.log(2)
    elif (row["lowest_value"], row["highest_value"]) == (0, 1):
        change, step = "1 vs 0", 1
    else:
        step = 10.0 ** round(math.log10((row["highest_value"] - row["lowest_value"]) / 5))
        change = f"{step:,.10g} more"
    return f"{title(name)} ({', '.join(filter(None, (level, change)))})", step


def factor_table(run: ReportedRun, segment: str, model: str, money: Money) -> Table:
    """With enough digits to work a claim by hand."""
    rows = [row for row in run.of_segment("severity_factor", segment, "term_number") if row["model"] == model]
    is_additive = model not in cost_models_that("is_multiplicative")
    base, *others = rows
    shown = [{**base, "title": "Base amount", "rule": _digits(base["estimate" if is_additive else "factor"])}]
    for row in others:
        heading = level_title(row) if row["level"] else title(row["characteristic"])
        shown.append({**row, "title": heading, "rule": _rule(row, is_additive)})
    columns = [
        Column("title", "Characteristic"),
        Column("rule", "Add" if is_additive else "Multiply by", str),
        Column("claim_count", "Claims", fixed(0)),
    ]
    return tabulate(f"Expected cost under {the_model(model, 'severity')}, in {money.caption}", columns, shown)


def _rule(row: Row, is_additive: bool) -> str:
    name, estimate = row["characteristic"], row["estimate"]
    if row["lowest_value"] is None:
        return ("base: " if row["is_base"] else "") + _digits(estimate if is_additive else row["factor"])
    numbers = name.split(":")[row["level"] is not None :]
    value = TIMES.join(numbers).replace("_", " ")
    if row["reference_value"]:
        value = f"({value} - {row['reference_value']:.15g})"
    if is_additive:
        return f"{_digits(estimate)}{TIMES}{value}"
    if len(numbers) == 1 and _is_log(value):
        return f"({value[3:-1]}) ^ {_digits(estimate)}"
    if len(numbers) == 1 and (row["lowest_value"], row["highest_value"]) == (0, 1):
        return f"{_digits(row['factor'])} if {value} is 1"
    return f"exp({estimate:.6g}{TIMES}{value})"


def _digits(value: float | None) -> str:
    if value is None:
        return "too large to show"
    return fixed(2 if abs(value) >= 100 else 4)(value) if abs(value) >= 0.1 or not value else f"{value:.4g}"


def _is_log(name: str) -> bool:
    return name.startswith("ln(") and name.endswith(")")
