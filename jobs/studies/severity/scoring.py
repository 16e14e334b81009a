"""Case reserves for open claims, from the stored table of a severity fit."""

import json
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ....estimators.findings import Floats
from ....estimators.severity.claims import Features, Formula, claims_in_words
from ....estimators.severity.distribution import CostDistribution
from ....estimators.severity.models import MODELS
from ....estimators.severity.table import CostTable, TableRow
from ....reports.formats import Money, plural
from ....warehouse.database import Database, Row, quote_text
from ....warehouse.derived.request import DataRequest
from ....warehouse.errors import LossbookError, listing
from ....warehouse.loaders.fields import plain_name
from ....warehouse.runs import Run
from ....warehouse.stored_runs import StoredRun
from ...options.severity import ScoreOptions, SeverityOptions, condition_columns
from ..common.result_rows import ResultRows
from ..common.sources import study_dataset
from .claim_columns import ClaimColumns, cap_in_words
from .claim_terms import ClaimDefect, ClaimQuery, formula_of, read_terms, read_weight
from .staging import StagedClaims
from .triangle_comparison import note_comparison, triangle_run


def pin_fit(db: Database, options: ScoreOptions) -> ScoreOptions:
    """Name the fit's run and model, so that the scoring can be repeated after the job has run again."""
    (fit,) = StoredRun.find(db, [options.fit], options.fit_run)
    if fit.study != "severity":
        raise LossbookError(f"--fit: '{fit.job}' is a {fit.study} job. Name one made by 'lossbook severity'.")
    fitted = list(dict.fromkeys(row["model"] for row in fit.rows("severity_comparison")))
    if options.model and options.model not in fitted:
        raise LossbookError(f"Run {fit.run_id} of '{fit.job}' has no {options.model} fit. It has {listing(fitted)}.")
    model = options.model or next(name for name in _fit_options(fit).model if name in fitted)
    return replace(options, fit_run=fit.run_id, model=model)


def score_claims(run: Run, options: ScoreOptions) -> None:
    assert options.fit_run and options.model, "pin_fit names both"
    fit, model = StoredRun(run.db, options.fit_run), options.model
    fitted = _fit_options(fit)
    columns = ClaimColumns.of_dataset(run.db, study_dataset(run, options.subset(DataRequest), "claims"))
    _require_same_money(fit, columns)
    formula = formula_of(fitted)
    factors: dict[str, list[Row]] = defaultdict(list)
    for row in fit.rows("severity_factor", "term_number", model=model):
        factors[row["segment"]].append(row)
    query = _query(columns, fit, options)
    query.defects += _unseen_levels(columns, query, formula, factors)
    triangle = triangle_run(run, options, columns.money)
    totals, total_reserve, has_payments = ResultRows(), 0.0, False
    with StagedClaims(run, columns, query, options.leave_out) as staged:
        run.store_segments(staged.segments)
        for segment in staged.segments:
            part, rows = staged.of_segment(segment), factors[segment.label]
            table = _cost_table(formula, model, rows)
            predicted = _expected_costs(table, part.features)
            paid, weight = part.values["paid"], part.values["weight"]
            if fitted.open:
                distribution = CostDistribution.from_statistics(fit.statistics(segment.label, model))
                predicted = _given_paid(distribution, predicted, paid, fitted.cap)
            claims = {"predicted": predicted, "paid": paid, "reserve": np.maximum(predicted - paid, 0)}
            staged.store(
                "case_reserve", segment, model, part.claim_numbers, **claims, weight=weight, is_floored=paid > predicted
            )
            key = {"segment": segment.label, "model": model, "severity_run_id": fit.run_id}
            _add_totals(totals, key, part.features, claims, weight)
            _note_warnings(run, segment.label, model, rows, part.features, paid)
            _note_average_levels(run, segment.label, model, table, part.features)
            total_reserve += float(weight @ claims["reserve"])
            has_payments |= bool(paid.max() > 0)
    totals.store(run)
    if has_payments and not fitted.open:
        message = (
            "The fit made no allowance for open claims, which on average cost more than closed ones and more than "
            "they have paid. Fit open and closed claims together, with --open COLUMN=VALUE."
        )
        run.note("warning", "reserves_likely_low", message)
    if triangle:
        note_comparison(run, triangle, total_reserve, columns.money)
    if (name := fitted.weight) and not options.weight:
        message = (
            f"The fit weighted its claims by {name}, but here each row counts once. If it should not, add --weight."
        )
        run.note("info", "rows_not_weighted", message)
    if cap := fitted.cap:
        limit = cap_in_words(cap, Money.of(fit))
        message = f"The fit capped each claim at {limit}, so these reserves hold nothing for costs above that."
        run.note("warning", "costs_capped", message)


def _fit_options(fit: StoredRun) -> SeverityOptions:
    return SeverityOptions.from_record(fit.recorded_options)


def _query(columns: ClaimColumns, fit: StoredRun, options: ScoreOptions) -> ClaimQuery:
    by = list(json.loads(fit.rows("segment")[0]["segment_values"]))
    query = read_terms(columns, _fit_options(fit), by)
    query.where = columns.condition(options.where)
    # Closed claims need no reserve. The fit's own test leaves them out, unless --where speaks of its columns.
    is_open = _fit_options(fit).open
    status = set(map(plain_name, condition_columns(is_open)))
    if status <= set(map(plain_name, columns.names)) - set(map(plain_name, condition_columns(options.where))):
        query.where += f" and {columns.condition(is_open, '--open', must_match=False)}"
    paid, weight = "0", read_weight(query, columns, options.weight)
    if (name := options.paid) != "none":
        paid = query.require(name, columns.amount(name, "--paid"))
        query.amount, query.amount_name = f"{paid} * {weight}", "paid"
    query.values["paid"] = paid
    return query


def _unseen_levels(
    columns: ClaimColumns, query: ClaimQuery, formula: Formula, factors: dict[str, list[Row]]
) -> list[ClaimDefect]:
    """One defect for the segments and one for each term, naming the levels that have no row in the fit's table."""
    is_known = f"({query.segment}) in ({', '.join(map(quote_text, factors))})"
    checks = [("segment", query.segment, f"not {is_known}")]
    # A fit with no base level either shrinks its factors or ignores them, and so can score any level.
    based = [label for label, rows in factors.items() if _has_base_levels(rows)]
    for term in formula.terms:
        if based and term.factors and not term.numbers:
            level = " || ' & ' || ".join(f"({query.categories[factor].sql})" for factor in term.factors)
            rows = [row for rows in factors.values() for row in rows if row["characteristic"] == term.name]
            keys = ", ".join(quote_text(row["segment"] + "\n" + row["level"]) for row in rows)
            is_based = f"({query.segment}) in ({', '.join(map(quote_text, based))})"
            checks.append(
                (
                    term.name,
                    level,
                    f"{is_based} and ({query.segment} || chr(10) || {level}) not in ({keys})",
                )
            )
    return [
        ClaimDefect("unseen", f"{name} is one that the fit never saw ({listing(unseen, 6)})", condition)
        for name, level, condition in checks
        if (unseen := columns.distinct(level, f"{query.where} and {condition}"))
    ]


def _has_base_levels(rows: list[Row]) -> bool:
    return any(row["is_base"] for row in rows)


def _cost_table(formula: Formula, model: str, rows: list[Row]) -> CostTable:
    table = [TableRow(row["characteristic"], row["level"], row["estimate"], row["reference_value"]) for row in rows]
    return CostTable(formula, table, MODELS[model].is_multiplicative, is_shrunk=not _has_base_levels(rows))


def _given_paid(distribution: CostDistribution, predicted: Floats, paid: Floats, cap: float | None) -> Floats:
    """The linear model can expect a cost of zero or less, which has no distribution and stands as it is."""
    usable, expected = predicted > 0, predicted.copy()
    expected[usable] = distribution.expected_cost(distribution.uncapped_mean(predicted[usable], cap), paid[usable], cap)
    return expected


def _note_average_levels(run: Run, segment: str, model: str, table: CostTable, features: Features) -> None:
    if unseen := table.unseen_levels(features):
        listed = listing([f"{level} ({claims_in_words(count)})" for level, count in unseen.items()], 6)
        message = f"The fit never saw these levels, so they take their factor's average: {listed}."
        run.note("warning", "unseen_levels_averaged", message, segment, model)


def _expected_costs(table: CostTable, features: Features) -> Floats:
    predicted = table.expected_costs(features)
    if count := int(np.count_nonzero(~np.isfinite(predicted))):
        raise LossbookError(
            f"The expected cost overflows for {plural(count, 'claim')}, whose numbers lie far outside those of the "
            "fit. Check that both datasets use the same units."
        )
    return predicted


def _add_totals(totals: ResultRows, key: Row, features: Features, claims: dict[str, Floats], weight: Floats) -> None:
    floored = (claims["paid"] > claims["predicted"]).astype(float)
    for place, (name, category) in enumerate(features.divisions):
        counts = category.totals().astype(int)
        # A level of one claim would be that claim's own row.
        shown = counts > (1 if place else 0)
        totals.append(
            "case_reserve_total",
            {**key, "characteristic": name},
            level=np.array(category.levels, dtype=object)[shown],
            claim_count=counts[shown],
            floored_count=category.totals(floored).astype(int)[shown],
            weight=category.totals(weight)[shown],
            **{column: category.totals(weight * values)[shown] for column, values in claims.items()},
        )


def _note_warnings(run: Run, segment: str, model: str, rows: list[Row], features: Features, paid: Floats) -> None:
    outside = []
    for row in rows:
        if (values := features.numbers.get(row["characteristic"])) is not None:
            count = int(np.count_nonzero((values < row["lowest_value"]) | (values > row["highest_value"])))
            outside += [f"{row['characteristic']} in {plural(count, 'claim')}"] if count else []
    if outside:
        message = f"These lie outside the range of the fitted claims, where the model is untested: {listing(outside)}."
        run.note("warning", "outside_fitted_range", message, segment, model)
    if count := int(np.count_nonzero(paid < 0)):
        message = f"Paid to date is negative in {plural(count, 'claim')}, whose reserves exceed their expected cost."
        run.note("warning", "negative_payments", message, segment, model)


def _require_same_money(fit: StoredRun, columns: ClaimColumns) -> None:
    currencies = {columns.money.currency, Money.of(fit).currency} - {None}
    if len(currencies) > 1 or (columns.money.units or "ones") != (Money.of(fit).units or "ones"):
        raise LossbookError(
            f"'{columns.dataset.name}' and the fit, which is in {Money.of(fit).caption}, differ in currency or units. "
            "Load both with the same --currency and --units."
        )
