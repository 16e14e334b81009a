"""Each deterministic method's working. A method whose formulas do not give its stored ultimates is shown as values."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...estimators.findings import Refused
from ...estimators.reserve.development.stack import ratio
from ...estimators.reserve.judgement import by_origin, named_origins
from ...estimators.reserve.lineup import entry_of, split_name
from ...estimators.reserve.methods.expected_loss import Volume, experience_origins, given_expected_losses, volume_of
from ...estimators.reserve.methods.measures import LOSS_MEASURES
from ...estimators.reserve.on_level import years_to_newest
from ...estimators.reserve.open_origin import elapsed_months
from ...reports.models import model_title
from ...reports.names import in_words
from . import formulas
from .development import DevelopmentCells, write_development, write_projection
from .formulas import NOT_AVAILABLE, CellFormula, CellReference, agrees, if_number, literal, quotient, ranges, sum_of
from .layout import FACTOR, PERCENT, SMALL_AMOUNT, Content, SheetTable
from .segment import SegmentSheet

_ON_A_PRIORI = ("bornhuetter-ferguson", "benktander", "expected-loss")
_MAX_ITERATIONS = 8

Working = Callable[[SheetTable, str], list[CellFormula]]


def follows_selected_factors(model: str) -> bool:
    """Whether its ultimates are the chain ladder's."""
    entry = entry_of(model)
    return entry.is_chain_ladder and "selected-factor" in entry.options


def unexpired(segment: SegmentSheet, whole: CellFormula, latest: CellFormula) -> CellFormula | None:
    """The part of the newest origin's ultimate that is for claims yet to occur, if it has not ended."""
    triangle = segment.book.triangle()
    if (months := elapsed_months(triangle)) is None or segment.assumptions().open_origin == "whole":
        return None
    share = whole * (triangle.origin_months - months) / triangle.origin_months
    return formulas.maximum(literal(0), formulas.minimum(share, whole - latest))


@dataclass(frozen=True)
class _Volumes:
    """By origin. The factors to the newest level are None where all are 1."""

    volume: Volume
    amounts: list[CellReference]
    on_level: list[CellReference] | None
    loss_level: list[CellReference] | None

    @property
    def ratio_format(self) -> str:
        return PERCENT if self.volume.name == "premium" else SMALL_AMOUNT

    @property
    def ratio_name(self) -> str:
        return "loss ratio" if self.volume.name == "premium" else "loss cost"

    def at_own_level(self, ratio: CellFormula, row: int) -> CellFormula:
        return ratio * self.on_level[row] / self.loss_level[row] if self.on_level and self.loss_level else ratio


class MethodExhibits:
    """`ultimates` holds the live methods' cells by origin, for whole origins. `as_values` says why others have none."""

    def __init__(self, segment: SegmentSheet, models: list[str]) -> None:
        self._segment, self._sheet = segment, segment.sheet
        self.developments: dict[str, DevelopmentCells] = {}
        self.ultimates: dict[str, list[CellReference]] = {}
        self.as_values: dict[str, str] = {}
        self._a_priori: dict[str, list[CellReference]] = {}
        own = segment.book.measure
        names = [split_name(model, own) for model in models]
        for measure in self._measures(names):
            # The methods that needed it were refused too, and are not among the models.
            with suppress(Refused):
                self.developments[measure] = write_development(segment, measure)
        self._write_a_priori(list(dict.fromkeys(measure for measure, name in names if name in _ON_A_PRIORI)))
        for model, (measure, name) in zip(models, names, strict=True):
            self._write_method(model, measure, name)

    def _measures(self, names: list[tuple[str, str]]) -> list[str]:
        measures = [self._segment.book.measure, *(measure for measure, _ in names)]
        for measure, name in names:
            if name == "frequency-severity" and not self._segment.book.is_interim:
                measures += ["incurred", "reported_count"]
            elif name == "expected-loss" and measure in LOSS_MEASURES:
                measures += LOSS_MEASURES
        return list(dict.fromkeys(measures))

    def _write_method(self, model: str, measure: str, name: str) -> None:
        segment = self._segment
        workings: dict[str, Working] = {
            "bornhuetter-ferguson": self._bornhuetter_ferguson,
            "benktander": self._benktander,
            "cape-cod": self._cape_cod,
            "expected-loss": self._expected_loss,
            "frequency-severity": self._frequency_severity,
        }
        working = self._chain_ladder if follows_selected_factors(model) else workings.get(name)
        if working is None:
            self.as_values[model] = "it is fitted outside the workbook"
            return
        if obstacle := self._obstacle(name, measure):
            self.as_values[model] = obstacle
            return
        # What the method shares with others is written before it, and stays.
        if name == "frequency-severity":
            _ = self._severity
        elif working != self._chain_ladder:
            _ = self._volumes
        end = self._sheet.heading(method_title(model, segment.book.measure))
        table = segment.by_origin()
        whole = working(table, measure)
        stored = segment.stored.ultimates.get(model)
        if stored is not None and not all(map(agrees, whole, stored)):
            self._sheet.truncate(end)
            self.as_values[model] = "the usual formulas do not give its ultimates on this triangle"
            return
        latest = self.developments[measure].latest[-1]
        is_open = unexpired(segment, whole[-1], latest) is not None
        cells = table.amounts("Ultimate, whole period" if is_open else "Ultimate", whole, segment.money)
        if to_occur := unexpired(segment, cells[-1], latest):
            table.amounts("Ultimate", [*cells[:-1], cells[-1] - to_occur], segment.money)
        self.ultimates[model] = cells

    def _obstacle(self, name: str, measure: str) -> str | None:
        chosen = self._segment.assumptions(measure)
        if chosen.future_trend is not None or chosen.future_index_trend is not None:
            return "future inflation is applied to each future payment"
        if name == "benktander" and chosen.iterations > _MAX_ITERATIONS:
            return f"it makes more than {_MAX_ITERATIONS} iterations"
        if name == "frequency-severity" and self._segment.book.is_interim:
            return "it is rolled forward from the year end along its own payments"
        bulk_reserve = self._segment.book.triangle().bulk_reserve
        if name == "frequency-severity" and bulk_reserve is not None and np.nan_to_num(bulk_reserve).any():
            return "it takes the bulk reserve out of incurred"
        return None

    @cached_property
    def _volumes(self) -> _Volumes:
        segment = self._segment
        volume = volume_of(segment.book.triangle(), segment.assumptions())
        self._sheet.heading(in_words(volume.name))
        table = segment.by_origin()
        amounts = table.amounts(in_words(volume.name), np.nan_to_num(volume.amounts).tolist(), segment.money)
        if (volume.on_level == 1).all() and (volume.loss_level == 1).all():
            return _Volumes(volume, amounts, None, None)
        on_level = table.column("On-level factor", volume.on_level.tolist(), FACTOR)
        return _Volumes(
            volume, amounts, on_level, table.column("Loss trend factor", volume.loss_level.tolist(), FACTOR)
        )

    def _write_a_priori(self, measures: list[str]) -> None:
        """One table serves every measure, unless they were given different loss ratios."""
        given = [list(self._segment.assumptions(measure).prior_loss_ratios.items()) for measure in measures]
        if measures and all(each == given[0] for each in given):
            self._a_priori = dict.fromkeys(measures, self._a_priori_table(measures[0], is_shared=True))
        else:
            self._a_priori = {measure: self._a_priori_table(measure, is_shared=False) for measure in measures}

    def _a_priori_table(self, measure: str, is_shared: bool) -> list[CellReference]:
        segment, volumes = self._segment, self._volumes
        triangle, chosen = segment.book.triangle(), segment.assumptions(measure)
        priors, title = chosen.prior_loss_ratios, f"A priori {volumes.ratio_name}"
        self._sheet.heading(title if is_shared else f"{title}, for {measure}")
        keys = ["all", *triangle.origins]
        table = SheetTable(self._sheet, segment.origin_heading, ["All, at the newest level", *triangle.origins])
        for_all = priors.get("all")
        general = CellReference.at(table.rows[0], 1, for_all if isinstance(for_all, float) else None)
        ratios = ratio(given_expected_losses(triangle, chosen, volumes.volume), volumes.volume.amounts, np.nan)
        named = by_origin(triangle, {name: each for name, each in priors.items() if name != "all"})
        contents: list[Content] = [general.value]
        for row, own in enumerate(named):
            following = volumes.at_own_level(general, row)
            if isinstance(own, float):
                contents.append(own)
            elif own or for_all == "prior":
                contents.append(float(ratios[row]))
            else:
                contents.append(
                    following if general.is_number else if_number(general, following, literal(NOT_AVAILABLE))
                )
        cells = table.column(title, contents, volumes.ratio_format, "input")
        reasons = table.reasons([*map(segment.a_priori_reasons(measure).get, keys)])
        for row, (key, cell, reason) in enumerate(zip(keys, cells, reasons, strict=True)):
            is_held = row > 0 and for_all == "prior" and not named[row - 1]
            scope = None if is_shared else measure
            segment.add_input("prior-loss-ratio", key, cell, reason, measure=scope, is_held=is_held)
        return cells[1:]

    def _to_date(self, table: SheetTable, measure: str) -> list[CellReference]:
        return table.amounts(f"{in_words(measure)} to date", self.developments[measure].latest, self._segment.money)

    def _volume_column(self, table: SheetTable) -> list[CellReference]:
        return table.amounts(in_words(self._volumes.volume.name), self._volumes.amounts, self._segment.money)

    def _chain_ladder(self, table: SheetTable, measure: str) -> list[CellFormula]:
        latest = self._to_date(table, measure)
        factors = table.column("Factor to ultimate", self.developments[measure].to_ultimate, FACTOR)
        return [amount * factor for amount, factor in zip(latest, factors, strict=True)]

    def _expected(
        self, table: SheetTable, volumes: list[CellReference], name: str, ratios: list[CellFormula]
    ) -> list[CellReference]:
        cells = table.column(f"{name} {self._volumes.ratio_name}", ratios, self._volumes.ratio_format)
        expected = [volume * each for volume, each in zip(volumes, cells, strict=True)]
        return table.amounts("Expected losses", expected, self._segment.money)

    def _with_undeveloped(
        self, table: SheetTable, measure: str, expected: list[CellReference], iterations: int = 1
    ) -> list[CellFormula]:
        shares = table.column("Percent to come", [1 - each for each in self.developments[measure].developed], PERCENT)
        latest = self._to_date(table, measure)

        def iterate(prior: list[CellReference]) -> list[CellFormula]:
            return [amount + share * each for amount, share, each in zip(latest, shares, prior, strict=True)]

        for number in range(1, iterations):
            expected = table.amounts(f"Ultimate, iteration {number}", iterate(expected), self._segment.money)
        return iterate(expected)

    def _bornhuetter_ferguson(self, table: SheetTable, measure: str, iterations: int = 1) -> list[CellFormula]:
        expected = self._expected(table, self._volume_column(table), "A priori", [*self._a_priori[measure]])
        return self._with_undeveloped(table, measure, expected, iterations)

    def _benktander(self, table: SheetTable, measure: str) -> list[CellFormula]:
        return self._bornhuetter_ferguson(table, measure, self._segment.assumptions(measure).iterations)

    def _cape_cod(self, table: SheetTable, measure: str) -> list[CellFormula]:
        segment, volumes, development = self._segment, self._volumes, self.developments[measure]
        triangle, chosen = segment.book.triangle(), segment.assumptions(measure)
        amounts, counted = self._volume_column(table), experience_origins(triangle, chosen, volumes.volume)

        def experience(
            header: str, terms: list[CellFormula], levels: list[CellReference] | None
        ) -> list[CellReference]:
            terms = [term * level for term, level in zip(terms, levels, strict=True)] if levels else terms
            kept = [term if is_counted else 0.0 for term, is_counted in zip(terms, counted, strict=True)]
            return table.amounts(header, kept, segment.money)

        used = [amount * share for amount, share in zip(amounts, development.developed, strict=True)]
        used_up = experience(f"Used-up {volumes.volume.name}", used, volumes.on_level)
        losses = experience("Losses counted", [*development.latest], volumes.loss_level)
        if chosen.decay == 1:
            ratios = [table.total_of(losses) / table.total_of(used_up)] * len(amounts)
        elif chosen.decay == 0:
            ratios = [quotient(top, bottom, 0) for top, bottom in zip(losses, used_up, strict=True)]
        else:
            years = table.column("Years to the newest", years_to_newest(triangle).tolist(), "0.00")
            decay = self._sheet.parameter("Decay", chosen.decay, PERCENT)
            ratios = [
                quotient(_decayed(losses, years, year, decay), _decayed(used_up, years, year, decay), 0)
                for year in years
            ]
        own = [volumes.at_own_level(each, row) for row, each in enumerate(ratios)]
        return self._with_undeveloped(table, measure, self._expected(table, amounts, "Expected", own))

    def _expected_loss(self, table: SheetTable, measure: str) -> list[CellFormula]:
        amounts, given = self._volume_column(table), self._a_priori[measure]
        ratios: list[CellFormula] = [*given]
        if any(amount.number > 0 and not cell.is_number for amount, cell in zip(amounts, given, strict=True)):
            derived = self._derived_loss_ratio(table, measure, amounts)
            ratios = [if_number(cell, cell, self._volumes.at_own_level(derived, row)) for row, cell in enumerate(given)]
        cells = table.column(f"A priori {self._volumes.ratio_name}", ratios, self._volumes.ratio_format)
        return [
            amount * each if amount.number > 0 else latest
            for amount, each, latest in zip(amounts, cells, self.developments[measure].latest, strict=True)
        ]

    def _derived_loss_ratio(self, table: SheetTable, measure: str, amounts: list[CellReference]) -> CellReference:
        segment, volumes = self._segment, self._volumes
        triangle, chosen = segment.book.triangle(), segment.assumptions(measure)
        counted = experience_origins(triangle, chosen, volumes.volume) & named_origins(
            triangle, chosen.loss_ratio_origins
        )
        names = LOSS_MEASURES if measure in LOSS_MEASURES else (measure,)
        sources = [self.developments[name] for name in names if name in self.developments]
        means = []
        for row in range(len(amounts)):
            found = [ultimate for source in sources if (ultimate := source.last_year_end_ultimate(row))]
            means.append(sum_of(found) / len(found) if found and counted[row] else None)
        ultimates = table.column("Mean chain ladder ultimate", means, segment.money)
        contents = [
            each / volumes.at_own_level(amount, row) if each.is_number else None
            for row, (each, amount) in enumerate(zip(ultimates, amounts, strict=True))
        ]
        cells = table.column(f"Its {volumes.ratio_name}, newest level", contents, volumes.ratio_format)
        ratios = [cell for cell in cells if cell.is_number]
        is_trimmed = chosen.trim_loss_ratios and len(ratios) > 2
        mean = formulas.average_excluding_high_low(ratios) if is_trimmed else formulas.average(ratios)
        return self._sheet.parameter("Average", mean, volumes.ratio_format)

    @cached_property
    def _severity(self) -> DevelopmentCells:
        incurred, counts = self.developments["incurred"], self.developments["reported_count"]
        reported = counts.triangle.cumulative
        is_empty = ~np.nan_to_num(reported).any(axis=1, keepdims=True)
        averages = np.where(is_empty, reported, ratio(incurred.triangle.cumulative, reported, np.nan))
        contents = [
            [
                None if math.isnan(average) else quotient(amount, claims, 0)
                for amount, claims, average in zip(*age, strict=True)
            ]
            for age in zip(incurred.cells, counts.cells, averages.T.tolist(), strict=True)
        ]
        triangle = replace(incurred.triangle, measure="severity").with_cumulative(averages)
        chosen = replace(self._segment.assumptions("severity"), floor_factors=False)
        return write_projection(self._segment, triangle, contents, chosen)

    def _frequency_severity(self, table: SheetTable, measure: str) -> list[CellFormula]:
        counts, severity = self.developments["reported_count"], self._severity

        def developed(source: DevelopmentCells) -> list[CellFormula]:
            return [amount * factor for amount, factor in zip(source.latest, source.to_ultimate, strict=True)]

        claims = table.amounts("Ultimate claims", developed(counts), "#,##0.0")
        costs = table.column("Ultimate severity", developed(severity), SMALL_AMOUNT)
        # The tail of incurred losses, where there is one, covers both counts and severities.
        tail = self.developments["incurred"].factors.to_ultimate[-1]
        rest = tail / counts.factors.to_ultimate[-1]
        if not self._segment.assumptions("incurred").has_tail:
            rest = formulas.choose(f"{tail.text}=1", tail.number == 1, literal(1), rest)
        tails = table.column("Incurred tail, over the counts'", [rest] * len(claims), FACTOR)
        return [number * cost * each for number, cost, each in zip(claims, costs, tails, strict=True)]


def _decayed(
    amounts: list[CellReference], years: list[CellReference], year: CellReference, decay: CellReference
) -> CellFormula:
    pairs = zip(amounts, years, strict=True)
    value = math.fsum(amount.number * decay.number ** abs(each.number - year.number) for amount, each in pairs)
    return CellFormula(f"SUMPRODUCT({ranges(amounts)},{decay.text}^ABS({ranges(years)}-{year.text}))", value)


def method_title(model: str, own_measure: str) -> str:
    """With its measure, where that makes a difference."""
    measure, name = split_name(model, own_measure)
    is_plain = measure == own_measure and name in ("expected-loss", "frequency-severity", "prior-ultimate", "auto")
    return model_title(name if is_plain else f"{measure}.{name}", "reserve")
