"""An analysis workbook as a judgement file: the choices of its run, and then the cells that were changed."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import click

from ....estimators.findings import Note
from ....estimators.reserve.analysis import ReserveAnalysis
from ....estimators.reserve.judgement import match_origins
from ....warehouse.datasets import Dataset
from ....warehouse.errors import LossbookError, listing
from ...options.judgement import JUDGEMENT_OPTIONS
from ...options.reserve import ReserveOptions
from ...options.shared import RunOptions
from .choices import Choice
from .judgement_file import JudgementEntry
from .workbook_file import Place, SavedWorkbook, cell_name
from .workbook_manifest import InputCell

_FACTORS = ("selected-factor", "tail", "factor-to-ultimate")
_OVERRIDES = ("ultimate", "ibnr")
_NO_REASON = "No reason was given in the workbook."
_HELD = "Held as the workbook showed it, since a cell that it depends on was changed."
# Giving one of a group replaces the others too.
_OPTION_GROUPS = (("by", "total", "where"), ("prior_from", "prior_run"), ("trend_from", "trend_run"))


def with_workbook_options(options: ReserveOptions) -> tuple[ReserveOptions, list[str]]:
    """Options that are not given are those of the workbook's run. Returns them, and the names of those so taken."""
    path = Path(str(options.judgement))
    manifest = SavedWorkbook(path).manifest
    if manifest.dataset != options.dataset:
        raise LossbookError(
            f"{path.name} is an analysis of the dataset '{manifest.dataset}', not '{options.dataset}'. To carry its "
            "choices over, read it back on its own dataset, and print them with 'lossbook judgement JOB'."
        )
    earlier, defaults = ReserveOptions.from_record(manifest.options), ReserveOptions.from_record({})
    own = {"judgement", *(each.name for each in fields(RunOptions)), *(n.replace("-", "_") for n in JUDGEMENT_OPTIONS)}
    names = [each.name for each in fields(ReserveOptions) if each.name not in own]
    given = {name for name in names if getattr(options, name) != getattr(defaults, name)}
    for group in _OPTION_GROUPS:
        if any(getattr(options, name) != getattr(earlier, name) for name in given.intersection(group)):
            given.update(group)
    taken = {n: getattr(earlier, n) for n in names if n not in given and getattr(earlier, n) != getattr(defaults, n)}
    return replace(options, **taken), [name.replace("_", "-") for name in taken]


@dataclass(frozen=True)
class _Edit:
    """A choice that changed cells make, and where the first of them is."""

    place: Place
    choice: Choice


class WorkbookJudgement:
    """Raises LossbookError for an input cell that holds nothing that could be chosen."""

    def __init__(self, saved: SavedWorkbook) -> None:
        self._saved, self._manifest, self._file = saved, saved.manifest, saved.path.name
        self._changed = [cell for cell in self._manifest.inputs if cell[:3] in saved.changed]
        self._author = str(saved.value(self._manifest.author_cell) or saved.last_saved_by or "Not named")
        self._kept = list(self._manifest.choices)
        self.edits = [*self._single_cells(), *self._weights(), *self._amounts()]
        self._held = list(self._held_cells())

    @property
    def entries(self) -> list[JudgementEntry]:
        """In the order in which they apply."""
        placed = [(f"{self._file}, {each.option} {each.choice}", each) for each in [*self._kept, *self._held]]
        placed += [(f"{self._file}, {cell_name(edit.place)}", edit.choice) for edit in self.edits]
        return [
            JudgementEntry(place, [choice], {} if choice.segment is None else {"segment": choice.segment})
            for place, choice in placed
        ]

    def without_repeats(self, given: Sequence[Choice]) -> list[Choice]:
        """An option that the workbook's run had too is among its choices, and must not undo a changed cell."""
        return [choice for choice in given if choice not in self._manifest.choices]

    def notes(self, dataset: Dataset, analyses: Mapping[str, ReserveAnalysis]) -> Iterator[Note]:
        manifest, file = self._manifest, self._file
        taken = [f"{_described(edit.choice)} from {cell_name(edit.place)}" for edit in self.edits]
        message = f"Took {'; '.join(taken)}." if taken else "No input cell was changed."
        yield Note("info", "workbook_read", f"{file}: {message} Other choices are those of run {manifest.run_id}.")
        if self._held:
            held = "; ".join(map(_described, self._held))
            yield Note(
                "info", "workbook_values_held", f"So that the figures are the workbook's, these are held: {held}."
            )
        if bare := [cell_name(edit.place) for edit in self.edits if edit.choice.reason == _NO_REASON]:
            message = f"{file} gives no new reason for {listing(bare)}. Type one beside each, for the reviewer."
            yield Note("warning", "workbook_reason_missing", message)
        used = {tuple(manifest.author_cell), *(cell[:3] for cell in self._changed), *map(_reason_place, self._changed)}
        if outside := [cell_name(place) for place in self._saved.changed if place not in used]:
            message = (
                f"{file} was edited in {listing(outside)}, which is not taken. Only the shaded input cells are read, "
                "and a reason only beside one that changed. Correct data in its source, and load it again."
            )
            yield Note("warning", "workbook_edit_ignored", message)
        if dataset.fingerprint != manifest.fingerprint:
            message = f"The data has changed since {file} was written. Its choices are applied to today's data."
            yield Note("warning", "workbook_data_changed", message)
        elif differences := list(self._differences(analyses)):
            message = (
                f"The ultimate is not the one that {file} shows: {listing(differences, 4)}. A model shown as values "
                "has been fitted again, or other options or cells changed. Write the workbook again to see it."
            )
            yield Note("warning", "workbook_figures_differ", message)

    def _differences(self, analyses: Mapping[str, ReserveAnalysis]) -> Iterator[str]:
        for label, record in self._manifest.segments.items():
            shown, analysis = self._saved.value((record.sheet, *record.total)), analyses.get(label)
            if isinstance(shown, float | int) and analysis and analysis.headline:
                stored = float(analysis.results[analysis.headline].ultimates.sum())
                if not math.isclose(shown, stored, rel_tol=1e-8, abs_tol=1e-8):
                    yield f"{label} {stored:,.2f} against {shown:,.2f}"

    def _number(self, cell: InputCell) -> float | None:
        """None for a blank."""
        place = cell[:3]
        if place not in self._saved.changed:
            return cell.value
        value = self._saved.value(place)
        if value is None and self._saved.changed[place]:
            raise self._error(place, "its formula has no value. Correct it, or recalculate and save the workbook.")
        if value is not None and (isinstance(value, bool) or not isinstance(value, float | int)):
            raise self._error(place, f"'{value}' is not a number. Type one.")
        return None if value is None else float(value)

    def _error(self, place: Place, problem: str) -> LossbookError:
        return LossbookError(f"{self._file}, {cell_name(place)}: {problem}")

    def _edit(self, cell: InputCell, text: str) -> _Edit:
        try:
            JUDGEMENT_OPTIONS[cell.option].type.convert(text, None, None)
        except click.BadParameter as error:
            raise self._error(cell[:3], error.message) from None
        # The reason that stood there was for the earlier choice.
        reason = self._saved.value(_reason_place(cell)) if _reason_place(cell) in self._saved.changed else None
        choice = Choice(
            cell.option, text, cell.segment, self._author, str(reason or _NO_REASON), self._file, cell.measure
        )
        return _Edit(cell[:3], choice)

    def _single_cells(self) -> Iterator[_Edit]:
        for cell in self._changed:
            if cell.option in (*_FACTORS, "prior-loss-ratio"):
                if (value := self._number(cell)) is None:
                    raise self._error(cell[:3], "it is empty. Type a number, or refer to the cell that holds one.")
                if value < 0 or (value == 0 and cell.option in _FACTORS):
                    raise self._error(cell[:3], f"{value:g} is too low. Type a positive number.")
                if cell.option == "tail":
                    self._withdraw(cell, ("bondy-exponent",))
                yield self._edit(cell, f"{cell.key}={value!r}")

    def _rows(self, options: Collection[str]) -> Iterator[tuple[InputCell, list[InputCell]]]:
        """For each origin with a change among these options: its first changed cell, and all its cells."""
        rows: dict[tuple[str, str], list[InputCell]] = defaultdict(list)
        for cell in self._manifest.inputs:
            if cell.option in options:
                rows[cell.segment, cell.key].append(cell)
        for cells in rows.values():
            if first := next((cell for cell in cells if cell[:3] in self._saved.changed), None):
                yield first, cells

    def _weights(self) -> Iterator[_Edit]:
        for first, cells in self._rows(("select",)):
            weights = {cell.model: weight for cell in cells if (weight := self._number(cell))}
            if min(weights.values(), default=0) < 0 or not math.isclose(sum(weights.values()), 1, abs_tol=1e-6):
                problem = f"the weights of {first.key} add up to {sum(weights.values()):.4%}."
                raise self._error(first[:3], f"{problem} Make them 0 or more, and 100% in all.")
            yield self._edit(first, f"{first.key}=" + ",".join(f"{model}:{each!r}" for model, each in weights.items()))

    def _amounts(self) -> Iterator[_Edit]:
        for options in (_OVERRIDES, ("add-reserve",)):
            for first, cells in self._rows(options):
                self._withdraw(first, options, first.key)
                filled = {cell.option: (cell, value) for cell in cells if (value := self._number(cell)) is not None}
                if len(filled) > 1:
                    raise self._error(first[:3], f"{first.key} has both an ultimate and an IBNR by hand. Clear one.")
                for cell, value in filled.values():
                    yield self._edit(cell, f"{cell.key}={value!r}")
                if not filled and first.value is not None:
                    # Adding nothing records who withdrew the amount, and why.
                    yield self._edit(first._replace(option="add-reserve"), f"{first.key}=0")

    def _withdraw(self, cell: InputCell, options: Collection[str], origin: str | None = None) -> None:
        """Take the run's choices of these options off the cell's segment, or off one of its origins."""
        kept, origins = [], self._manifest.segments[cell.segment].origins
        own_measure = self._manifest.options["measure"]
        for choice in self._kept:
            is_here = choice.option in options and choice.segment in (None, cell.segment)
            is_here = is_here and (choice.measure or own_measure) == (cell.measure or own_measure)
            name, _, amount = choice.choice.partition("=")
            named = (
                [o for o, is_in in zip(origins, match_origins(origins, name), strict=True) if is_in]
                if is_here and origin
                else []
            )
            if not is_here or (origin and origin not in named):
                kept.append(choice)
                continue
            if choice.segment is None:
                kept += [replace(choice, segment=each) for each in self._manifest.run_segments if each != cell.segment]
            kept += [replace(choice, segment=cell.segment, choice=f"{o}={amount}") for o in named if o != origin]
        self._kept = kept

    def _held_cells(self) -> Iterator[Choice]:
        """Numbers that the workbook keeps still, and that Lossbook would move along with a changed cell."""

        def group(cell: InputCell) -> tuple[str, str | None, bool]:
            return cell.segment, cell.measure, cell.option in _FACTORS

        moved = {group(cell) for cell in self._changed if cell.option in _FACTORS or cell.key == "all"}
        factors = {(*group(cell), cell.key): cell for cell in self._manifest.inputs if cell.option in _FACTORS}
        # The curve that interpolates between year ends is fitted to the annual factors, and not to the tail.
        refitted = {group(cell) for cell in self._changed if cell.option == "selected-factor" and _is_annual(cell)}
        for cell in self._manifest.inputs:
            if cell[:3] in self._saved.changed or cell.value is None:
                continue
            value = cell.value if cell.is_held and group(cell) in moved else None
            if (weight := cell.interpolation_weight) is not None and group(cell) in refitted:
                end = int(cell.key.partition("-")[2])
                annual = factors.get((*group(cell), f"{end - 12}-{end}"))
                factor = self._number(annual) if annual else None
                value = 1 / (weight + (1 - weight) / factor) if factor else cell.value
            if value is not None:
                if cell.option == "tail":
                    self._withdraw(cell, ("bondy-exponent",))
                text = f"{cell.key}={value!r}"
                yield Choice(cell.option, text, cell.segment, self._author, _HELD, self._file, cell.measure)


def _is_annual(cell: InputCell) -> bool:
    return int(cell.key.partition("-")[0]) % 12 == 0


def _reason_place(cell: InputCell) -> Place:
    return cell.sheet, cell.row, cell.reason_column


def _described(choice: Choice) -> str:
    return f"{choice.option} {choice.choice}" + (f" on {choice.measure}" if choice.measure else "")
