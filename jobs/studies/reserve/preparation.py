"""The options that shape a run's triangles before any model sees them."""

from dataclasses import dataclass

from ....warehouse.derived.request import DataRequest


@dataclass(frozen=True, kw_only=True)
class Preparation(DataRequest):
    """The options of the same names. A backtest has no indices, and so takes amounts as they were loaded."""

    measure: str = "paid"
    model: tuple[str, ...] = ()
    exposure: str | None = None
    repair_exposure: bool = False
    premium_index: str | None = None
    price_index: str | None = None
    future_index_trend: float | None = None
    with_incurred: bool = False
