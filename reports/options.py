"""The options of a stored run that its report reads."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self


@dataclass(frozen=True, kw_only=True)
class ReportedOptions:
    """The studies' options of the same names. One that a run does not have takes its default."""

    model: tuple[str, ...] = ()
    detail: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    seed: int = 0
    cap: float | None = None

    measure: str = "paid"
    pool_by: tuple[str, ...] = ()
    with_incurred: bool = False
    price_index: str | None = None
    trend_run: int | None = None

    driver: tuple[str, ...] = ()
    points: int | None = None
    backtest: bool = False
    hindsight: bool = False
    conventions: str | None = None
    experience: tuple[str, ...] = ()
    losses: tuple[float, ...] = ()
    effective: str | None = None
    in_force: int = 12
    policy_term: int = 12
    trend_to: str | None = None
    selected_trend: float | None = None

    ages: str = ""

    weight: str | None = None
    open: tuple[str, ...] = ()
    blank_level: tuple[str, ...] = ()
    benchmark: tuple[str, ...] = ()
    benchmark_against: str | None = None
    test_after: str | None = None
    fit: str = ""
    fit_run: int = 0

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        values = {each.name: record[each.name] for each in fields(cls) if record.get(each.name) is not None}
        # The score command takes a single model.
        if isinstance(values.get("model"), str):
            values["model"] = [values["model"]]
        tuples: dict[str, Any] = {name: tuple(value) for name, value in values.items() if isinstance(value, list)}
        return cls(**(values | tuples))
