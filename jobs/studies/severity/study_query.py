"""What the severity study reads of each claim: its cost, weight, fold and groups, besides the terms."""

from collections.abc import Sequence

from ....estimators.severity.models import MODELS
from ....warehouse.datasets import LEDGER_KINDS
from ....warehouse.derived.request import DataRequest
from ....warehouse.errors import LossbookError
from ....warehouse.runs import Run
from ...options.severity import SeverityOptions, band_edges, condition_columns
from .claim_columns import ClaimColumns
from .claim_terms import ClaimDefect, ClaimQuery, read_terms, read_weight
from .open_status import note_open_claims

_FOLDS = 5


def fold_count(options: SeverityOptions) -> int:
    return _FOLDS if options.folds is None else int(options.folds)


def study_query(
    run: Run, columns: ClaimColumns, options: SeverityOptions, *, allows_negative: bool = False
) -> ClaimQuery:
    """`allows_negative` leaves it to the model to refuse a negative cost."""
    _check_options(run, columns, options)
    if (by := options.subset(DataRequest).by_columns) is None:
        by = tuple(columns.dataset.segment_columns)
    query = read_terms(columns, options, [columns.name(name, "--by") for name in by])
    query.where = columns.condition(options.where)
    query.groups = {name: columns.levels(name, "--benchmark").with_blank() for name in options.benchmark}
    _read_costs(query, columns, options, allows_negative)
    if options.date:
        day = query.require(options.date, columns.date(options.date, "--date"))
        if as_of := columns.dataset.as_of(options.as_of):
            # A blank date passes here, to be refused or counted as blank.
            query.where += f" and ({day} > date '{as_of}') is not true"
        if options.test_after:
            query.values["fold"] = f"{day} > date '{columns.dataset.as_of(options.test_after)}'"
    if not options.open:
        note_open_claims(run, columns, options, query.where)
    if not options.test_after and fold_count(options):
        query.values["fold"] = _fold(columns, query.where, fold_count(options))
    return query


def _read_costs(query: ClaimQuery, columns: ClaimColumns, options: SeverityOptions, allows_negative: bool) -> None:
    cost = columns.amount(options.cost, "--cost")
    negative = ClaimDefect("non-positive", f"{options.cost} is negative", f"{cost} < 0")
    if options.open:
        is_open = query.values["is_open"] = _read_open(query, columns, options.open)
        # An open claim may have paid nothing yet.
        nil = ClaimDefect(
            "non-positive", f"{options.cost} of a closed claim is zero", f"{cost} = 0 and not ({is_open})"
        )
        query.defects += [nil, negative]
    elif "non-positive" in options.leave_out or not all(MODELS[name].accepts_zero for name in options.model):
        query.require_positive(options.cost, cost)
    elif not allows_negative:
        query.defects.append(negative)
    query.require(options.cost, cost)
    weight = read_weight(query, columns, options.weight)
    query.amount, query.amount_name = f"{cost} * {weight}", "of cost"
    query.values["cost"] = cost
    # With open claims, the cap applies once their costs are completed.
    if options.cap and not options.open:
        cap = f"'{options.cap!r}'::double"
        query.values |= {"cost": f"least({cost}, {cap})", "excess": f"{weight} * greatest({cost} - {cap}, 0)"}


def _read_open(query: ClaimQuery, columns: ClaimColumns, conditions: Sequence[str]) -> str:
    """A blank status is neither open nor closed, unless a condition is about blanks, as in `settled=`."""
    about_blanks = condition_columns(text for text in conditions if text.rstrip().endswith("="))
    for name in dict.fromkeys(condition_columns(conditions)):
        if name not in about_blanks:
            query.require(name, columns.value(name, "--open")[1])
    return columns.condition(conditions, "--open")


def _fold(columns: ClaimColumns, where: str, count: int) -> str:
    """A claim's fold follows from its id alone: in turn if the ids are numbers that spread evenly, else by a hash."""
    in_turn = f"(try_cast(claim_id as bigint) % {count} + {2 * count - 1}) % {count}"
    rows = columns.db.rows(
        f"select {in_turn} as fold, count(*) as size from {columns.source} where {where} group by fold"
    )
    sizes = {row["fold"]: row["size"] for row in rows}
    if sizes.keys() == set(range(count)) and max(sizes.values()) <= 2 * min(sizes.values()):
        return in_turn
    return f"md5_number_lower(claim_id) % {count}"


def _check_options(run: Run, columns: ClaimColumns, options: SeverityOptions) -> None:
    if options.test_after and options.folds is not None:
        raise LossbookError("--test-after and --folds are two ways to hold claims out. Keep one.")
    # Totals derived from transactions already stand as at --as-of.
    is_derived = any(dataset.kind in LEDGER_KINDS for dataset in run.inputs.values())
    if not options.date and (options.test_after or (options.as_of and not is_derived)):
        raise LossbookError("--as-of and --test-after need to know each claim's date. Add --date COLUMN.")
    categories = [*options.factor, *(band_edges(band)[0] for band in options.band)]
    factors = {columns.name(name, "--factor") for name in categories}
    numbers = {columns.name(name, "--numeric or --log") for name in (*options.numeric, *options.log)}
    if columns.name(options.cost, "--cost") in factors | numbers:
        raise LossbookError(f"'{options.cost}' is the cost, so it cannot also explain the cost. Drop that term.")
    for name in options.benchmark:
        if columns.name(name, "--benchmark") in factors:
            raise LossbookError(
                f"'{name}' is a factor of the model, which would explain away any difference between its groups. "
                "Use it as the benchmark or as the factor."
            )
