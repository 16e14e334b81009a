"""The dataset that a study reads: the one named, or a cut of it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..warehouse.errors import LossbookError
from ..warehouse.periods import GRAIN_MONTHS
from .parameters import CAP, DATASET, DAY, GRAIN, Decorator, together
from .task import Options

if TYPE_CHECKING:
    from ..warehouse.datasets import Dataset
    from ..warehouse.deriving.cut import Cut
    from ..warehouse.runs import Run

_FOR_TRIANGLES = ("grain", "age_grain", "year_end")

_OPTIONS = {
    "grain": click.option("--grain", type=GRAIN, help="Sum the data to periods of this length."),
    "age_grain": click.option("--age-grain", type=GRAIN, help="Length of an age step. [default: the grain]"),
    "year_end": click.option(
        "--year-end", type=click.IntRange(1, 12), metavar="MONTH", help="Last month of the fiscal year to sum to."
    ),
    "origin_basis": click.option(
        "--origin-basis",
        type=click.Choice(["accident", "report"]),
        help="Transactions: the date that sets a claim's origin. [default: accident]",
    ),
    "cap": click.option("--cap", type=CAP, help="Transactions: the most that one claim counts."),
    "observed_from": click.option("--observed-from", type=DAY, help="Transactions: when the records begin."),
    "premium_from": click.option(
        "--premium-from", type=DATASET, help="Transactions: the dataset that holds premium or exposure."
    ),
}
# Where a study takes fewer values of an option, or makes another use of it.
_NARROWER = {
    "series": {
        "grain": click.option("--grain", type=GRAIN, metavar="[month|quarter]", help="Sum the data to such periods.")
    },
    "claims": {
        "year_end": click.option(
            "--year-end",
            type=click.IntRange(1, 12),
            metavar="MONTH",
            help="Transactions: the month that ends an accident_year.",
        )
    },
}
_TAKEN_BY = {
    "triangle": tuple(_OPTIONS),
    "panel": ("year_end", "origin_basis", "cap", "observed_from", "premium_from"),
    "series": ("grain", "year_end", "cap", "observed_from", "premium_from"),
    "claims": ("year_end", "observed_from"),
}


def source_options(kind: str) -> Decorator:
    """The options that shape a study's input of this kind."""
    options = _OPTIONS | _NARROWER.get(kind, {})
    return together(*(options[name] for name in _TAKEN_BY[kind]))


def study_dataset(run: Run, options: Options, *kinds: str, keeps_later: bool = False) -> Dataset:
    """A dataset of one of these kinds. `keeps_later` leaves in what came after --as-of, to score a fit against."""
    from ..warehouse.deriving.versions import derive

    source = run.dataset(options["dataset"], *kinds, "transactions")
    kind = "panel" if "panel" in kinds else kinds[0]
    cut = read_cut(source, kind, options, keeps_later)
    if cut is None:
        return source
    volumes = run.dataset(cut.premium_from, "series", "triangle") if cut.premium_from else None
    name = f"{source.name} ({cut.description})"
    derive(run.db, source, volumes, cut, name, is_automatic=True)
    return run.dataset(name, cut.kind)


def refuse_unfit_options(source: Dataset, kind: str, options: Options) -> None:
    """For a command that takes the options of every kind."""
    fit = {*_TAKEN_BY[kind], *{"triangle": ("measure", "by", "total"), "series": ("by", "total")}.get(kind, ())}
    for name in (*_OPTIONS, "measure", "by", "total"):
        if options[name] and name not in (fit if source.kind == "transactions" else _FOR_TRIANGLES):
            raise LossbookError(
                f"--{name.replace('_', '-')} does not apply in deriving {kind} from {source.kind}. Leave it out."
            )
    by_columns(options)


def by_columns(options: Options) -> list[str] | None:
    """The columns whose values get a fit each: none for --total, and None for the segments as they were loaded."""
    if options["total"] and options["by"]:
        raise LossbookError("--total and --by contradict each other. Keep one.")
    return [] if options["total"] else options["by"] or None


def read_cut(source: Dataset, kind: str, options: Options, keeps_later: bool = False) -> Cut | None:
    """How the options cut the source, or None if it serves as it is."""
    from ..warehouse.deriving.cut import Cut

    given = [name for name in _TAKEN_BY[kind] if options.get(name) is not None]
    if source.kind != "transactions":
        for name in given:
            if source.kind != "triangle" or name not in _FOR_TRIANGLES:
                raise LossbookError(
                    f"--{name.replace('_', '-')} applies to transactions, but '{source.name}' is of kind "
                    f"{source.kind}. Leave it out."
                )
        if not given:
            return None
    columns, extra_columns = _segment_columns(kind, options) if source.kind == "transactions" else (None, ())
    measures = options.get("measure") or []
    return Cut(
        kind="triangle" if kind == "panel" else kind,
        period_months=GRAIN_MONTHS.get(options.get("grain") or ""),
        age_step_months=GRAIN_MONTHS.get(options.get("age_grain") or ""),
        year_end=options.get("year_end"),
        origin_basis=options.get("origin_basis") or "accident",
        cap=options["cap"] if "cap" in given else None,
        as_of=options.get("as_of"),
        observed_from=options.get("observed_from"),
        premium_from=options.get("premium_from"),
        columns=columns,
        extra_columns=extra_columns,
        measures=tuple(name for name in ([measures] if isinstance(measures, str) else measures) if name != "paid"),
        keeps_later=keeps_later and options.get("as_of") is not None,
        whole_years=kind == "panel",
    )


def _segment_columns(kind: str, options: Options) -> tuple[tuple[str, ...] | None, tuple[str, ...]]:
    """Summing in SQL to the columns that a study keeps apart lets premium be given by those alone."""
    if kind == "claims":
        return None, ()
    apart = [*options.get("by", ()), *options.get("lines", ())]
    named = [condition.partition("=")[0] for condition in options.get("where", ())]
    if pool := options.get("pool_by"):
        named += [pool] if isinstance(pool, str) else pool
    if apart or options.get("total") or kind == "panel":
        return tuple(dict.fromkeys([*apart, *named])), ()
    return None, tuple(dict.fromkeys(named))
