"""Which measure and which segment each table of a load is, from the titles and the names of the sheets."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from .. import vocabulary
from ..errors import LossbookError
from ..readers.files import TAB_COLUMN
from ..readers.sheet import Sheet
from . import titles
from .draft import Draft
from .options import LoaderOptions
from .triangle_rows import measure_named

TITLE_COLUMN = "title"


@dataclass(frozen=True)
class DrawnTriangle:
    """`measure` is None where the table's own headings give it. `segment` holds values by segment column."""

    sheet: Sheet
    measure: str | None
    segment: dict[str, str] = field(default_factory=dict)


def identify(
    sheets: Sequence[Sheet],
    names_own_measure: Sequence[bool],
    options: LoaderOptions,
    dataset: Draft,
    *,
    has_tidy: bool,
) -> list[DrawnTriangle]:
    """Give each drawn table its measure and segment. One that holds some other amount is left out, unless all do."""
    if sheets and len(options.measure) > 1:
        raise LossbookError(f"{sheets[0].name} is drawn as a triangle, which holds one measure. Give --measure once.")
    declared = measure_named(options.measure[0]) if options.measure else None
    named = [titles.measure_of(sheet, sheet.side_column) for sheet in sheets]
    is_ambiguous = any(found and len(found.measures) > 1 for found in named)
    has_known = has_tidy or any(names_own_measure) or any(found and found.measure for found in named)
    triangles = []
    for sheet, found, has_own in zip(sheets, named, names_own_measure, strict=True):
        # Among several triangles, --measure answers for those whose titles do not.
        is_titled = found is not None and found.measure is not None and (sheet.is_stacked or is_ambiguous)
        if found and not found.measures and not has_own and has_known and (sheet.is_stacked or not declared):
            message = (
                f"{sheet.name}, row {sheet.header_row}: the table of '{found.text}' is none of the usual measures, and "
                "is not loaded."
            )
            dataset.note("info", "other_amounts_not_loaded", message)
        elif declared and not is_titled:
            _warn_of_other_title(sheet, found, declared, dataset)
            triangles.append(DrawnTriangle(sheet, declared))
        else:
            triangles.append(DrawnTriangle(sheet, None if has_own else _titled_measure(sheet, found, dataset)))
    if declared and triangles and all(triangle.measure != declared for triangle in triangles):
        raise LossbookError(
            f"{sheets[0].name}: each triangle's title names its measure. Drop --measure, or choose one with --range."
        )
    return _with_title_segments(_with_tab_segments(triangles, options), dataset)


def _titled_measure(sheet: Sheet, named: titles.NamedMeasure | None, dataset: Draft) -> str:
    if named is None and not sheet.is_stacked:
        return titles.measure_in_file_name(sheet, dataset)
    if named is None or named.measure is None:
        raise titles.measure_question(sheet, named)
    message = f"Amounts are read as {titles.in_words(named.measure)} where a title or a sheet's name says so."
    dataset.note("info", "measure_from_title", message)
    return named.measure


def _warn_of_other_title(sheet: Sheet, named: titles.NamedMeasure | None, declared: str, dataset: Draft) -> None:
    if named and {named.measure, declared} in ({"paid", "incurred"}, {"paid", titles.REPORTED}):
        message = f"{sheet.name} is headed '{named.text}', but is read as {declared}, as --measure says."
        dataset.note("warning", "measure_doubtful", message)


def _with_tab_segments(triangles: list[DrawnTriangle], options: LoaderOptions) -> list[DrawnTriangle]:
    """Each sheet of a workbook is a segment, but 'Motor paid' and 'Motor incurred' are one."""
    if TAB_COLUMN in map(str.casefold, options.segment):
        return triangles
    tabs = [triangle.sheet.tab or "" for triangle in triangles]
    names = [_book_in_tab(tab) for tab in tabs]
    # Sheets called 'Part 2' and 'Part 3' are told apart by their measures alone.
    is_numbered = all(vocabulary.meaning_of("captions", name) == "references" for name in names)
    if is_numbered and len({triangle.measure for triangle in triangles}) == len(triangles):
        return triangles
    spelling: dict[str, str] = {}
    names = [spelling.setdefault(name.casefold(), name) for name in names]
    if len(spelling) < 2:
        return triangles
    return [
        replace(triangle, segment={TAB_COLUMN: name or tab or triangle.sheet.name})
        for triangle, name, tab in zip(triangles, names, tabs, strict=True)
    ]


def _book_in_tab(tab: str) -> str:
    named = titles.measure_in(tab)
    if named and (named.measures or "count" in vocabulary.meanings_in("measures", tab)):
        return vocabulary.without(tab, "measures", "bases", "filler")
    return tab


def _with_title_segments(triangles: list[DrawnTriangle], dataset: Draft) -> list[DrawnTriangle]:
    """Tables that would be one segment are kept apart if their titles name different books, as gross and net."""
    subjects = _subjects(triangles)
    if not any(
        first.segment == second.segment and _are_different_books(first, second, one, other)
        for (first, one), (second, other) in combinations(zip(triangles, subjects, strict=True), 2)
    ):
        return triangles
    shared = set.intersection(*(set(lines) for lines in subjects))
    labels: dict[frozenset[str], str] = {}
    named = []
    for triangle, lines in zip(triangles, subjects, strict=True):
        label = (
            ", ".join([line for line in lines if line not in shared] or lines[-1:]) or triangle.sheet.tab or "untitled"
        )
        named.append(
            replace(triangle, segment=triangle.segment | {TITLE_COLUMN: labels.setdefault(_words(lines), label)})
        )
    dataset.note(
        "info", "segments_from_titles", "Triangles whose titles name different books are kept as separate segments."
    )
    return named


def _subjects(triangles: Sequence[DrawnTriangle]) -> list[list[str]]:
    """The lines that name each table's book. A stacked table whose own titles name none is of the book before it."""
    subjects: list[list[str]] = []
    for place, triangle in enumerate(triangles):
        sheet = triangle.sheet
        follows = place and sheet.is_stacked and triangles[place - 1].sheet.name == sheet.name
        if follows and not any(map(titles.subject_of, sheet.above)):
            subjects.append(subjects[-1])
        else:
            subjects.append([subject for line in titles.all_titles(sheet) if (subject := titles.subject_of(line))])
    return subjects


def _are_different_books(first: DrawnTriangle, second: DrawnTriangle, one: list[str], other: list[str]) -> bool:
    if _words(one) == _words(other):
        return False
    if first.sheet.name == second.sheet.name:
        return True
    # The titles of separate sheets and files differ in many harmless ways, so it takes more to part them.
    bases = [set(vocabulary.meanings_in("reinsurance", " ".join(lines))) for lines in (one, other)]
    books = [
        _words([titles.subject_of(line) for line in each.sheet.above if titles.measure_in(line)])
        for each in (first, second)
    ]
    if all(bases) and bases[0] != bases[1]:
        return True
    return bool(books[0] - books[1] and books[1] - books[0])


def _words(lines: Sequence[str]) -> frozenset[str]:
    return frozenset(vocabulary.words_of(" ".join(lines)).split())
