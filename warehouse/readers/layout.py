"""Find the table among a file's rows: its header, and the titles, totals and notes that are not data."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

from ..errors import LossbookError, listing
from ..note_codes import LoadNote
from . import limits
from .dates import looks_like_date
from .numbers import is_dash, is_number, is_unknown
from .options import Row

TOTAL_WORDS = ("sum", "all", "all years", "overall", "summe", "gesamt", "totaal", "totale", "totalt", "合計", "合计")
_TOTAL = re.compile(rf"(?:grand |sub-? ?)?totals?\b.*|.* (?:sub-?)?totals?:?|(?:{'|'.join(TOTAL_WORDS)}):?", re.I)
_NOTE = re.compile(r"#(?!\w)|\*|//|(?:notes?|sources?|nb|n\.b\.)(?:\W|$)|\(\d+ rows?\b", re.IGNORECASE)
_UNIT = re.compile(r"-?|[(\[].*[)\]]")
_RULE = re.compile(r"[-=_+]{3,}")
_AGE = re.compile(r"[a-z _.]*(\d{1,4})(?:[.,]0+)? ?(?:[a-z]+\.?)?", re.IGNORECASE | re.ASCII)
ROWS_SEARCHED = 60


def is_value(text: str) -> bool:
    return bool(text) and (is_number(text) or looks_like_date(text))


def is_footnote(text: str) -> bool:
    """Whether loose words are a note or a ruled line, and so head nothing."""
    return bool(_NOTE.match(text) or _RULE.fullmatch(text) or re.match(r"\(\w\) |[†‡¹²³]", text))


def number_in_heading(heading: str) -> int | None:
    """The 12 of '12', '12 months' or 'Dev 12'."""
    return int(match[1]) if len(heading) < 40 and (match := _AGE.fullmatch(heading)) else None


def runs_across(cells: Sequence[str]) -> bool:
    """Whether a row holds ages or dates side by side, as the header of a drawn triangle does."""
    if sum(map(looks_like_date, cells)) >= 2 and not any(is_number(c) and not looks_like_date(c) for c in cells):
        return not (cells[0] and is_value(cells[0]))
    ages = [age for cell in cells if (age := number_in_heading(cell)) is not None]
    return len(ages) >= 2 and all(0 < abs(later - earlier) <= 60 for earlier, later in pairwise(ages))


class TableLayout:
    """Reads as far as the header when made; `rows` streams the rest.

    In a `delimited` file, a row with too few or too many cells may have slipped, and is refused.
    """

    def __init__(
        self, name: str, rows: Iterable[Row], *, delimited: bool, header_first: bool = False, drawn: bool = False
    ) -> None:
        self.name = name
        self._delimited = delimited
        filled = (row for row in rows if any(row[1]))
        top = list(islice(filled, ROWS_SEARCHED))
        if not top:
            raise LossbookError(f"{name} is empty. Check that it is the right file.")
        place = 0 if header_first else _find_header(top)
        self.header_row, self._header = top[place]
        self.above = tuple(" ".join(filter(None, cells)) for _, cells in top[:place])
        self.skipped: dict[str, list[int]] = {"title": [number for number, _ in top[:place]], "total": [], "note": []}
        self.total_row: tuple[int, dict[str, str]] | None = None
        below = top[place + 1 :]
        if len(below) > 1 and _gives_units(below[0][1], below[1][1]):
            self.skipped["title"].append(below[0][0])
            self.above += (" ".join(below.pop(0)[1]),)
        self._rest = chain(below, filled)
        self._is_drawn = drawn or runs_across(self._header)
        sample = [cells for _, cells in below if _filled(cells) > 1 and not any(map(_TOTAL.fullmatch, cells))]
        titles = self._titles(top[place - 1] if place else None)
        self.places = self._places(titles, sample)
        self.columns = [titles[i] if i < len(titles) and titles[i] else f"column {i + 1}" for i in self.places]
        if len(self.columns) > limits.COLUMNS:
            raise LossbookError(f"{name} has over {limits.COLUMNS:,} columns, which is the limit. Remove some.")
        # Some programs end each row with a separator, but not the header; others, the header alone.
        self.width = len(self._header)
        if sample and not self._is_drawn and len({len(cells) for cells in sample}) == 1:
            self.width = max(len(sample[0]), self.places[-1] + 1)
        padded = [self._padded(cells) for cells in sample]
        self._always_filled = [i for i in self.places if padded and all(cells[i] for cells in padded)]
        self._of_values = [i for i in self._always_filled if all(is_value(cells[i]) for cells in padded[:5])]

    def rows(self) -> Iterator[Row]:
        """The rows of data, each with one cell for each column."""
        first, is_whole = self.places[0], self.places == list(range(self.width))
        notes: list[Row] = []
        totals: list[Row] = []
        last = 0
        for number, cells in self._rest:
            is_usual = len(cells) == self.width and cells[first] and cells[-1] and cells != self._header
            if not is_usual or "total" in "".join(cells).lower() or cells[first].lower().rstrip(":") in TOTAL_WORDS:
                if cells == self._header or all(_RULE.fullmatch(cell) for cell in cells if cell):
                    self.skipped["title"].append(number)
                    continue
                if self._is_total(self._padded(cells)):
                    totals.append((number, cells))
                    continue
                if self._is_note(cells):
                    notes.append((number, cells))
                    continue
                self._refuse_slipped(number, cells)
                cells = self._padded(cells)
            if notes:
                self._skip_notes_among_rows(notes)
            last = number
            yield number, cells if is_whole and len(cells) == self.width else [cells[i] for i in self.places]
        self.skipped["note"] += [number for number, _ in notes]
        self.skipped["total"] += [number for number, _ in totals]
        if len(totals) == 1 and totals[0][0] > last:
            number, cells = totals[0]
            self.total_row = number, dict(zip(self.columns, (self._padded(cells)[i] for i in self.places), strict=True))

    def notes(self) -> list[LoadNote]:
        """What was skipped, once `rows` has run."""
        parts = [
            f"{kind}{'s in rows' if len(rows) > 1 else ' in row'} {listing(sorted(rows), 8)}"
            for kind, rows in self.skipped.items()
            if rows
        ]
        return (
            [LoadNote("info", "rows_not_read", f"{self.name}: not read as data: {'; '.join(parts)}.")] if parts else []
        )

    def _titles(self, above: Row | None) -> list[str]:
        """A heading that is merged over two rows stands in the upper one."""
        titles = [" ".join(cell.split()) for cell in self._header]
        if above and above[0] == self.header_row - 1 and _filled(above[1]) > 1 and self._is_drawn:
            upper = above[1] + [""] * len(titles)
            titles += [""] * (len(above[1]) - len(titles))
            return [title or upper[place] for place, title in enumerate(titles)]
        return titles

    def _places(self, titles: list[str], sample: list[list[str]]) -> list[int]:
        """Blank columns are not part of the table, and neither is what trails a delimited header."""
        titled = [place for place, title in enumerate(titles) if title]
        used = {place for cells in sample for place, cell in enumerate(cells) if cell}
        return sorted({*titled, *(place for place in used if place < titled[-1] or not self._delimited)})

    def _padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (self.places[-1] + 1 - len(cells))

    def _is_total(self, cells: list[str]) -> bool:
        """The word alone is not enough: 'Total loss' may be a kind of claim."""
        labels = [place for place, cell in enumerate(cells) if cell and not is_value(cell)]
        labels = [place for place in labels if not is_unknown(cells[place]) and not is_dash(cells[place])]
        if not any(_TOTAL.fullmatch(cells[place]) for place in labels):
            return False
        if any(place in self._of_values and _TOTAL.fullmatch(cells[place]) for place in labels):
            return True
        if len(labels) > 1 or any(cells[: labels[0]]):
            return False
        only_sums = all(place in self._of_values for place in self.places if place != labels[0])
        is_bare = cells[labels[0]].casefold().rstrip(":") in ("total", "totals", "grand total")
        return any(not cells[place] for place in self._always_filled) or (is_bare and only_sums and len(cells) == 2)

    def _is_note(self, cells: list[str]) -> bool:
        texts = [cell for cell in cells if cell]
        if len(self.places) == 1 or is_value(texts[0]):
            return False
        if _NOTE.match(texts[0]):
            return len(texts) < len(self.places) or not any(map(is_value, texts))
        if len(texts) == 1:
            return " " in texts[0] or cells.index(texts[0]) in self._of_values
        return len(cells) < self.width and " " in texts[0] and not any(map(is_value, texts))

    def _skip_notes_among_rows(self, notes: list[Row]) -> None:
        """Words between rows may head a block of another kind, so they must be marked as a note."""
        for number, cells in notes:
            text = next(filter(None, cells))
            if not _NOTE.match(text):
                raise LossbookError(
                    f"{self.name}, row {number}: {text[:60]!r} stands alone among the rows of data. Remove it, "
                    "or if it heads another table, load one table at a time with --range."
                )
            self.skipped["note"].append(number)
        notes.clear()

    def _refuse_slipped(self, number: int, cells: list[str]) -> None:
        beyond = any(cells[self.places[-1] + 1 :])
        if self._delimited and (beyond or (len(cells) != self.width and not self._is_drawn)):
            raise LossbookError(
                f"{self.name}, row {number}: it has {len(cells)} cells, but the header in row {self.header_row} has "
                f"{self.places[-1] + 1}. Give each row one cell for each column, and quote any that holds a separator."
            )


def _find_header(top: list[Row]) -> int:
    """Titles are narrower than the header, or set off from it. The search ends where the data begins."""
    best = 0
    for place, (number, cells) in enumerate(top[1:], 1):
        header = top[best][1]
        values = sum(map(is_value, cells))
        if all(_RULE.fullmatch(cell) for cell in cells if cell):
            continue
        if values and not runs_across(cells):
            # A title may be a line of labels and values, as in 'Insured:', a name, 'Valued as of:', a date.
            if (values > 1 or _filled(cells) > 2) and not any(cell.endswith(":") for cell in cells):
                break
            continue
        if values and runs_across(header):
            break
        first = next(filter(None, header))
        is_set_off = number > top[place - 1][0] + 1 or first.endswith(":") or _NOTE.match(first) is not None
        is_title = is_set_off or (any(map(is_value, header)) and not runs_across(header))
        width = _filled(cells) + bool(values and not cells[0])
        if width > _filled(header) or (width == _filled(header) and is_title and not values):
            best = place
    return best


def _gives_units(cells: list[str], data: list[str]) -> bool:
    """A second line of header has no value where the data has several."""
    if any(map(is_value, cells)) or sum(map(is_value, data)) < 2 or len(cells) != len(data):
        return False
    over_values = [cell for cell, below in zip(cells, data, strict=True) if is_value(below)]
    return any(not is_unknown(cell) and not is_dash(cell) for cell in over_values) and (
        is_value(data[0]) or _UNIT.fullmatch(cells[0]) is not None
    )


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")
