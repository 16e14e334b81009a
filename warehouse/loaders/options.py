"""What the user has said about the meaning of a sheet's columns."""

from dataclasses import dataclass

from ..readers.options import ReadOptions


@dataclass(frozen=True)
class LoaderOptions(ReadOptions):
    """The load commands' options of the same names. Each loader reads those that its command has."""

    map: tuple[str, ...] = ()
    units: str | None = None
    currency: str | None = None
    grain: str | None = None
    basis: str | None = None
    measure: tuple[str, ...] = ()
    across: str | None = None
    absent_reserve: str | None = None
    age_grain: str | None = None
    first_lag: int | None = None
    first_origin: str | None = None
    last_origin: str | None = None
    period_starts: bool = False
    sum_rows: bool = False
    keep_totals: bool = False
    observed_from: str | None = None
    observed_to: str | None = None
    valuation_date: tuple[str, ...] = ()
    dropped_claims: str | None = None
