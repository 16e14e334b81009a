"""A worksheet as an actuary fills it: triangles below and beside one another, with factors worked out among them."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from .dates import looks_like_date
from .layout import is_remark, is_value, number_in_heading, runs_across
from .options import Row

_HEADING_ROWS = 10
_WORKINGS = re.compile(
    r"\b(?:[lc]dfs?|ata|age[- ]to[- ](?:age|ult\w*)|link[- ]ratios?|factors?|selected|averages?|avg|developed)\b", re.I
)
_WORKINGS_TITLE = re.compile(r"\b(?:[lc]dfs?|age[- ]to[- ]age|link[- ]ratios?|development factors?)\b", re.I)


@dataclass
class StackedTables:
    """The rows of each table, titles included, and the numbers of the rows of factors that are in none."""

    tables: list[list[Row]] = field(default_factory=list)
    workings: list[int] = field(default_factory=list)
    workings_beside: list[int] = field(default_factory=list)


def has_amounts(rows: list[Row]) -> bool:
    """A cover sheet may hold a date or two, but no origin with an amount beside it."""
    counts = [sum(map(is_value, cells)) for _, cells in rows[:200]]
    return max(counts, default=0) > 1 or sum(counts) > 3 or len(rows) > len(counts)


def unstack(rows: list[Row]) -> StackedTables:
    """Rows that do not begin with a drawn triangle stay as they are."""
    filled = [row for row in rows if any(row[1])]
    left, *beside = _split_at_gutters(filled)
    first, *others = _split_at_titles(left) or [[]]
    if _header_place(first) is None:
        return StackedTables([rows])
    stack = StackedTables()
    tables = [(table, stack.workings) for table in (first, *others)]
    tables += [(table, stack.workings_beside) for block in beside for table in _split_at_titles(block)]
    for table, left_out in tables:
        if table is not first and _is_workings(table):
            left_out += [number for number, _ in table]
        elif _header_place(table) is None:
            # The reader will refuse the title among the rows, and say what to do.
            stack.tables[-1] += table
        else:
            workings = _workings(table)
            stack.tables.append([row for row in table if row[0] not in workings])
            left_out += workings
    return stack


def _split_at_gutters(rows: list[Row]) -> list[list[Row]]:
    """Another table may begin to the right of a blank column."""
    width = max((len(cells) for _, cells in rows), default=0)
    used = {place for _, cells in rows for place, cell in enumerate(cells) if cell}
    edges = [place for place in sorted(used) if place - 1 not in used]
    if len(edges) < 2 or _header_place(_columns(rows, 0, edges[1])) is None:
        return [rows]
    starts = [start for start, end in pairwise([*edges[1:], width]) if _stands_alone(_columns(rows, start, end))]
    return [_columns(rows, start, end) for start, end in pairwise([0, *starts, width])]


def _columns(rows: list[Row], start: int, end: int) -> list[Row]:
    return [(number, cells[start:end]) for number, cells in rows if any(cells[start:end])]


def _stands_alone(block: list[Row]) -> bool:
    """Whether it has origins of its own, under ages or a title of factors. Later ages of a triangle have none."""
    header = _header_place(block)
    if header is None:
        return _is_workings(block) and _begins_with_origin(block)
    corner = block[header][1][0]
    return number_in_heading(corner) is None and not is_value(corner) and _begins_with_origin(block[header + 1 :])


def _begins_with_origin(rows: list[Row]) -> bool:
    return any(looks_like_date(cells[0]) for _, cells in rows[:_HEADING_ROWS] if _holds_amounts(cells))


def _is_workings(table: list[Row]) -> bool:
    return bool(_WORKINGS_TITLE.search("".join(table[0][1])))


def _split_at_titles(rows: list[Row]) -> list[list[Row]]:
    """A table begins at loose words that have amounts both above and below them."""
    with_amounts = [place for place, (_, cells) in enumerate(rows) if _holds_amounts(cells)]
    tables: list[list[Row]] = []
    is_begun = True
    for place, (number, cells) in enumerate(rows):
        if not tables or (is_begun and _is_title(cells) and place < with_amounts[-1]):
            tables.append([])
            is_begun = False
        tables[-1].append((number, cells))
        is_begun = is_begun or _holds_amounts(cells)
    return tables


def _holds_amounts(cells: list[str]) -> bool:
    return sum(map(is_value, cells)) > 1


def _is_title(cells: list[str]) -> bool:
    texts = [cell for cell in cells if cell]
    return len(texts) == 1 and not is_value(texts[0]) and not is_remark(texts[0])


def _header_place(table: list[Row]) -> int | None:
    for place, (_, cells) in enumerate(table):
        if runs_across(cells):
            return place
        if _holds_amounts(cells):
            break
    return None


def _workings(table: list[Row]) -> list[int]:
    """The rows below the last origin that have a label such as 'Selected' where an origin would stand."""
    body = table[(_header_place(table) or 0) + 1 :]
    first = next((cells for _, cells in body if _holds_amounts(cells)), None)
    if first is None:
        return []
    side = next(place for place, cell in enumerate(first) if is_value(cell))
    last = max(number for number, cells in body if any(map(is_value, cells[side : side + 1])))
    return [number for number, cells in body if number > last and any(map(_WORKINGS.search, cells[: side + 1]))]
