"""What a command asks of its dataset, and the aggregation of transactions or finer triangles that follows."""

from dataclasses import dataclass, replace

from ..datasets import LEDGER_KINDS, Dataset
from ..errors import LossbookError
from ..periods import GRAIN_MONTHS
from .cut import Cut

_FOR_TRIANGLES = ("grain", "age_grain", "year_end")
_TAKEN_BY = {
    "triangle": (*_FOR_TRIANGLES, "origin_basis", "cap", "observed_from", "premium_from"),
    "panel": ("year_end", "origin_basis", "cap", "observed_from", "premium_from"),
    "series": ("grain", "year_end", "cap", "observed_from", "premium_from"),
    "claims": ("year_end", "observed_from"),
}


@dataclass(frozen=True, kw_only=True)
class DataRequest:
    """The commands' options of the same names."""

    dataset: str
    measure: str | tuple[str, ...] = ()
    as_of: str | None = None
    grain: str | None = None
    age_grain: str | None = None
    year_end: int | None = None
    origin_basis: str | None = None
    cap: float | None = None
    observed_from: str | None = None
    premium_from: str | None = None
    by: tuple[str, ...] = ()
    total: bool = False
    where: tuple[str, ...] = ()
    lines: tuple[str, ...] = ()
    pool_by: tuple[str, ...] = ()

    @property
    def by_columns(self) -> tuple[str, ...] | None:
        """The columns whose values get a fit each: none for --total, and None for the segments as they were loaded."""
        if self.total and self.by:
            raise LossbookError("--total and --by contradict each other. Keep one.")
        return () if self.total else self.by or None


def refuse_unfit_options(source: Dataset, kind: str, request: DataRequest) -> None:
    """For a command that takes the options of every kind."""
    fit = {*_TAKEN_BY[kind], *{"triangle": ("measure", "by", "total"), "series": ("by", "total")}.get(kind, ())}
    for name in (*_TAKEN_BY["triangle"], "measure", "by", "total"):
        if getattr(request, name) and name not in (fit if source.kind in LEDGER_KINDS else _FOR_TRIANGLES):
            raise LossbookError(
                f"--{name.replace('_', '-')} does not apply in deriving {kind} from {source.kind}. Leave it out."
            )


def read_cut(source: Dataset, kind: str, request: DataRequest, keeps_later: bool = False) -> Cut | None:
    """How the source is to be aggregated, or None if it serves as it is."""
    given = [name for name in _TAKEN_BY[kind] if getattr(request, name) is not None]
    if source.kind not in LEDGER_KINDS:
        for name in given:
            if source.kind != "triangle" or name not in _FOR_TRIANGLES:
                raise LossbookError(
                    f"--{name.replace('_', '-')} applies to transactions and loss runs, but '{source.name}' is of kind "
                    f"{source.kind}. Leave it out."
                )
        if not given:
            return None
    columns, extra_columns = _segment_columns(kind, request) if source.kind in LEDGER_KINDS else (None, ())
    measures = (request.measure,) if isinstance(request.measure, str) else request.measure
    return Cut(
        kind="triangle" if kind == "panel" else kind,
        period_months=GRAIN_MONTHS.get(request.grain or ""),
        age_step_months=GRAIN_MONTHS.get(request.age_grain or ""),
        year_end=request.year_end,
        origin_basis=request.origin_basis or "accident",
        cap=request.cap if "cap" in given else None,
        as_of=request.as_of,
        observed_from=request.observed_from,
        premium_from=request.premium_from,
        columns=columns,
        extra_columns=extra_columns,
        measures=tuple(name for name in measures if name != "paid"),
        keeps_later=keeps_later and request.as_of is not None,
        whole_years=kind == "panel",
    )


def with_filters(cut: Cut, request: DataRequest, source: Dataset, volumes: Dataset) -> Cut:
    """Apply in the cut each --where on a column that the premium lacks, so that the claims chosen get all of it."""
    kept_apart = {name.casefold() for name in (*volumes.segment_columns, *request.by, *request.lines, *request.pool_by)}
    named = [condition.partition("=")[0].casefold() for condition in request.where]
    if cut.columns is None:
        # Without --by, each value that is named is a segment of its own.
        kept_apart |= {name for name in named if named.count(name) > 1}
    filtered = set(named) - kept_apart
    if not filtered:
        return cut
    columns = [*source.segment_columns, *cut.extra_columns] if cut.columns is None else cut.columns
    return replace(
        cut,
        columns=tuple(name for name in columns if name.casefold() not in filtered),
        extra_columns=(),
        where=tuple(condition for condition, name in zip(request.where, named, strict=True) if name in filtered),
    )


def remaining_conditions(dataset: Dataset, request: DataRequest) -> list[str]:
    """The --where conditions that `with_filters` has not applied in deriving this dataset."""
    columns = {name.casefold() for name in dataset.segment_columns}
    return [each for each in request.where if not request.premium_from or each.partition("=")[0].casefold() in columns]


def _segment_columns(kind: str, request: DataRequest) -> tuple[tuple[str, ...] | None, tuple[str, ...]]:
    """Summing in SQL to the columns that a study keeps apart lets premium be given by those alone."""
    if kind == "claims":
        return None, ()
    named = [*(condition.partition("=")[0] for condition in request.where), *request.pool_by]
    if request.by_columns is not None or request.lines or kind == "panel":
        return tuple(dict.fromkeys([*request.by, *request.lines, *named])), ()
    return None, tuple(dict.fromkeys(named))
