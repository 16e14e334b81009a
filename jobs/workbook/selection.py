"""From the methods' ultimates to the selected one, and on to IBNR and unpaid losses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...estimators.findings import Refused
from ...estimators.reserve.book import fit_books
from ...estimators.reserve.judgement import by_origin
from ...estimators.reserve.lineup import is_comparable, split_name
from ...estimators.reserve.open_origin import earned_premium
from ...warehouse.errors import LossbookError
from .formulas import NOT_AVAILABLE, CellFormula, CellReference, agrees, if_number, quotient, sum_product, total
from .layout import PERCENT, Content, SheetTable
from .methods import MethodExhibits, follows_selected_factors, method_title, unexpired
from .segment import SegmentSheet

PREMIUM, PAID, CASE, IBNR, UNPAID = "Premium", "Paid", "Case reserves", "IBNR", "Unpaid"
ULTIMATE, UNEXPIRED = "Selected ultimate", "Claims yet to occur"


@dataclass(frozen=True)
class SegmentResult:
    """The last table's cells by heading, by origin and in total."""

    segment: SegmentSheet
    by_origin: dict[str, list[CellReference]]
    totals: dict[str, CellReference]
    weighted_values: list[str]


def write_segment(segment: SegmentSheet) -> SegmentResult:
    own, stored = segment.book.measure, segment.stored
    if split_name(stored.headline, own)[0] != own:
        raise LossbookError(
            f"The run's measure is {own}, and none of its models projects that. Run it again with "
            f"--measure {split_name(stored.headline, own)[0]}, or add a model on {own}."
        )
    models = list(stored.ultimates)
    if not any(follows_selected_factors(model) and "." not in model for model in models) and _has_factors(segment):
        models.append("chain-ladder")
    methods = MethodExhibits(segment, models)
    models = [
        model
        for model in models
        if is_comparable(split_name(model, own)[0], own) and (model in stored.ultimates or model in methods.ultimates)
    ]
    ultimates = _write_ultimates(segment, methods, models)
    weights = _write_weights(segment, models)
    to_date = {measure: _to_date(segment, methods, measure) for measure in ("paid", "incurred")}
    selected, to_occur = _write_selection(segment, methods, ultimates, weights, to_date["incurred"])
    if not all(map(agrees, selected, stored.selected)):
        raise LossbookError(
            f"The stored methods and weights of {segment.label} do not give its stored ultimates. Run the study again."
        )
    weighted = [method_title(model, own) for model in methods.as_values if model in stored.weights]
    return SegmentResult(segment, *_write_result(segment, methods, to_date, selected, to_occur), weighted)


def _has_factors(segment: SegmentSheet) -> bool:
    """Whether the chain ladder gives a result, and so can be offered for weight though the run did not fit it."""
    return not isinstance(fit_books("chain-ladder", [segment.book], segment.run_assumptions)[0], Refused)


def _write_ultimates(segment: SegmentSheet, methods: MethodExhibits, models: list[str]) -> list[list[CellReference]]:
    sheet, own = segment.sheet, segment.book.measure
    sheet.heading("Ultimates by method")
    for model, reason in methods.as_values.items():
        if model in segment.stored.ultimates:
            sheet.line(f"{method_title(model, own)} is in values, which do not follow the inputs: {reason}.")
    table, columns = segment.by_origin(), {}
    for model in dict.fromkeys([*models, *segment.stored.ultimates]):
        title = method_title(model, own)
        if model in methods.ultimates:
            columns[model] = table.amounts(title, methods.ultimates[model], segment.money)
        else:
            values = segment.stored.ultimates[model].tolist()
            columns[model] = table.amounts(f"{title} (values)", values, segment.money, "fitted")
    if priors := segment.stored.prior_ultimates:
        table.column("Previous selection", [priors.get(origin) for origin in segment.origins], segment.money, "fitted")
    return [columns[model] for model in models]


def _write_weights(segment: SegmentSheet, models: list[str]) -> list[list[CellReference]]:
    segment.sheet.heading("Weights")
    table, stored, none = segment.by_origin(has_total=False), segment.stored, np.zeros(len(segment.origins))
    columns = [
        table.column(
            method_title(model, segment.book.measure), stored.weights.get(model, none).tolist(), '0%;-0%;"-"', "input"
        )
        for model in models
    ]
    table.column("Sum (100%)", [total(row) for row in zip(*columns, strict=True)], "0%")
    reasons = table.reasons(segment.origin_reasons("select"))
    for model, cells in zip(models, columns, strict=True):
        for origin, cell, reason in zip(segment.origins, cells, reasons, strict=True):
            segment.add_input("select", origin, cell, reason, model=model)
    return columns


def _to_date(segment: SegmentSheet, methods: MethodExhibits, measure: str) -> list[Content]:
    """From the triangle, where the sheet has it. Incurred is without any bulk reserve."""
    figures = [row[measure] for row in segment.stored.summary] or [None] * len(segment.origins)
    cells = methods.developments[measure].latest if measure in methods.developments else [None] * len(figures)
    return [
        NOT_AVAILABLE if figure is None else cell if cell and agrees(cell, figure) else figure
        for cell, figure in zip(cells, figures, strict=True)
    ]


def _write_selection(
    segment: SegmentSheet,
    methods: MethodExhibits,
    ultimates: list[list[CellReference]],
    weights: list[list[CellReference]],
    incurred: list[Content],
) -> tuple[list[CellReference], list[CellReference] | None]:
    """The selected ultimates, and the amounts for claims yet to occur that were taken off them."""
    segment.sheet.heading("Selection")
    segment.sheet.line(
        "An ultimate set by hand replaces the weighted one. Failing that, so does incurred plus an IBNR set by hand."
    )
    table, money, triangle = segment.by_origin(), segment.money, segment.book.triangle()
    rows = zip(zip(*ultimates, strict=True), zip(*weights, strict=True), strict=True)
    weighted = table.amounts("Weighted ultimate", [sum_product(*row) / total(row[1]) for row in rows], money)
    indicated: list[CellFormula] = [*weighted]
    to_occur = None
    if formula := unexpired(segment, weighted[-1], methods.developments[triangle.measure].latest[-1]):
        to_occur = table.amounts(UNEXPIRED, [*[0.0] * (len(weighted) - 1), formula], money)
        indicated[-1] -= to_occur[-1]

    # A selection that was refused has set nothing.
    overrides = by_origin(triangle, segment.assumptions().overrides if segment.stored.selection else {})

    def by_hand(header: str, kind: str) -> list[CellReference]:
        return table.column(
            header, [each[1] if each and each[0] == kind else None for each in overrides], money, "input"
        )

    inputs = {}
    if any(each != NOT_AVAILABLE for each in incurred):
        reported = table.amounts("Incurred", incurred, money)
        inputs["ibnr"] = by_hand("IBNR by hand", "ibnr")
        indicated = [
            if_number(ibnr, amount + ibnr, rest)
            for ibnr, amount, rest in zip(inputs["ibnr"], reported, indicated, strict=True)
        ]
    inputs["ultimate"] = by_hand("Ultimate by hand", "ultimate")
    additions = [row["added_reserve"] or None for row in segment.stored.selection] or [None] * len(weighted)
    inputs["add-reserve"] = table.amounts("Added reserve", additions, money, "input")
    parts = zip(inputs["ultimate"], indicated, inputs["add-reserve"], strict=True)
    selected = table.amounts(ULTIMATE, [if_number(hand, hand, rest) + extra for hand, rest, extra in parts], money)
    reasons = table.reasons(segment.origin_reasons("ultimate", "ibnr", "add-reserve"))
    for option, cells in inputs.items():
        for origin, cell, reason in zip(segment.origins, cells, reasons, strict=True):
            segment.add_input(option, origin, cell, reason)
    return selected, to_occur


def _write_result(
    segment: SegmentSheet,
    methods: MethodExhibits,
    to_date: dict[str, list[Content]],
    selected: list[CellReference],
    to_occur: list[CellReference] | None,
) -> tuple[dict[str, list[CellReference]], dict[str, CellReference]]:
    segment.sheet.heading("Ultimate, IBNR and unpaid" if segment.stored.summary else "Ultimate")
    table, money, triangle = segment.by_origin(), segment.money, segment.book.triangle()
    columns: dict[str, list[CellReference]] = {}

    def add(header: str, contents: Sequence[Content]) -> list[CellReference]:
        columns[header] = table.amounts(header, contents, money)
        return columns[header]

    def differences(first: list[CellReference], second: list[CellReference]) -> list[Content]:
        return [a - b if a.is_number and b.is_number else NOT_AVAILABLE for a, b in zip(first, second, strict=True)]

    if segment.stored.summary:
        earned = earned_premium(triangle, segment.book.as_loaded.premium) if to_occur else None
        premium = triangle.premium if earned is None else earned
        add(PREMIUM, [math.nan] * len(selected) if premium is None else premium.tolist())
        paid, incurred = add(PAID, to_date["paid"]), add("Incurred", to_date["incurred"])
        ultimates = add(ULTIMATE, selected)
        add(CASE, differences(incurred, paid))
        add(IBNR, differences(ultimates, incurred))
        add(UNPAID, differences(ultimates, paid))
        if to_occur and earned is None:
            add(UNEXPIRED, to_occur)
        write_loss_ratios(table, columns)
    else:
        latest = add("To date", methods.developments[triangle.measure].latest)
        add(UNPAID, differences(add(ULTIMATE, selected), latest))
    return columns, {header: table.total_of(cells) for header, cells in columns.items()}


def write_loss_ratios(table: SheetTable, columns: dict[str, list[CellReference]]) -> None:
    """Claims yet to occur are shown only beside the premium of a whole origin, and then count with the ultimate."""
    if not any(cell.number for cell in columns.get(PREMIUM, ())):
        return
    cells = {header: [*each, table.total_of(each)] for header, each in columns.items()}
    losses: list[CellFormula] = [*cells[ULTIMATE]]
    if UNEXPIRED in cells:
        losses = [each + rest for each, rest in zip(losses, cells[UNEXPIRED], strict=True)]
    *ratios, overall = (quotient(each, premium) for each, premium in zip(losses, cells[PREMIUM], strict=True))
    table.set_total(table.column("Loss ratio", ratios, PERCENT), overall, PERCENT)
