"""HTML that is quicker or simpler to write here than in a template."""

import html
import re

from markupsafe import Markup

from .tables import Cell, Table

CONTENTS = "<!--contents-->"
_HEADING = re.compile(r"<h([23])>(.*?)</h\1>")
_LEAST_FOR_CONTENTS = 5
_LONGEST_UNWRAPPED = 20


def table_rows(table: Table, first: int, last: int | None, is_sortable: bool = False) -> Markup:
    """A report on hundreds of segments has half a million cells, too many for a macro."""
    is_text = [not column.is_number for column in table.columns[1:]]
    rows = []
    for heading, *cells in table.rows[first:last]:
        text = html.escape(heading.text)
        if heading.link:
            text = f'<a href="{html.escape(heading.link)}">{text}</a>'
        written = "".join(_cell(cell, kind, is_sortable) for cell, kind in zip(cells, is_text, strict=False))
        rows.append(f'<tr><th scope="row" class="{_text_class(heading)}">{text}</th>{written}</tr>\n')
    return Markup("".join(rows))


def _text_class(cell: Cell) -> str:
    return f"text {'wraps ' if len(cell.text) > _LONGEST_UNWRAPPED else ''}{cell.kind}".strip()


def _cell(cell: Cell, is_text: bool, is_sortable: bool) -> str:
    if not (cell.text or cell.kind):
        return "<td></td>"
    kind = _text_class(cell) if is_text else cell.kind
    attributes = f' class="{kind}"' if kind else ""
    if cell.shade is not None:
        attributes += f' style="--shade:{cell.shade:.2f}"'
    if is_sortable and cell.value is not None:
        attributes += f' data-value="{cell.value:.9g}"'
    return f"<td{attributes}>{html.escape(cell.text)}</td>"


def without_end_tags(markup: str) -> Markup:
    """HTML lets a cell's and a row's go, which saves a fifth of a large report."""
    return Markup(markup.replace("</td>", "").replace("</th>", "").replace("</tr>", ""))


def with_contents(page: str) -> str:
    """Replace the marker by links to the headings after it. A heading with an attribute is left out.

    Users' text is escaped, so it can hold neither the marker nor a heading.
    """
    before, marker, after = page.partition(CONTENTS)
    if not marker:
        return page
    chapters: list[tuple[str, list[str]]] = []

    def link(match: re.Match[str]) -> str:
        level, title = match.groups()
        if level == "3" and not chapters:
            return match[0]
        anchor = f"part-{len(chapters) + 1}" if level == "2" else f"part-{len(chapters)}-{len(chapters[-1][1]) + 1}"
        entry = f'<a href="#{anchor}">{title}</a>'
        if level == "2":
            chapters.append((entry, []))
        else:
            chapters[-1][1].append(entry)
        return f'<h{level} id="{anchor}">{title}</h{level}>'

    linked = _HEADING.sub(link, after)
    if len(chapters) < _LEAST_FOR_CONTENTS:
        return before + after
    entries = "".join(
        f"<li>{entry}{f'<small>{_joined(parts)}</small>' if len(parts) > 1 else ''}</li>" for entry, parts in chapters
    )
    return f'{before}<nav aria-label="Contents"><b>Contents</b><ol>{entries}</ol></nav>{linked}'


def _joined(links: list[str]) -> str:
    return " \N{MIDDLE DOT} ".join(links)
