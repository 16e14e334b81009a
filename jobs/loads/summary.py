"""What a load says: how it understood its input, and the figures to tie to the ledger."""

from collections.abc import Iterable, Iterator

from ...reports.formats import plural
from ...warehouse.errors import listing
from ...warehouse.loaders.versions import StoredVersion
from ...warehouse.note_codes import LoadNote
from ...warehouse.readers.sql_sheet import SqlSheet

_SHEETS_SHOWN = 3
_TOTALS_SHOWN = 12


def describe_load(stored: StoredVersion, dry_run: bool, unchanged: bool) -> Iterator[str]:
    load, draft = stored.load, stored.draft
    segments = sorted(draft.segments)
    what = f"{'simulated ' if load.simulation else ''}{load.kind} '{load.name}'"
    done, proposed = ("Added to", "Would add to") if stored.is_appended else ("Loaded", "Would load")
    verb = proposed if dry_run else done
    version = "" if unchanged else f", version {stored.version}"
    size = plural(stored.row_count, "row")
    if load.kind == "triangle":
        size = f"{plural(len(draft.tables['triangle_cell']), 'cell')} from {size}"
    yield f"{verb} {what}{version}: {size}, {plural(len(segments), 'segment')}; {draft.summary}."
    if draft.segment_columns:
        yield f"Segments by {', '.join(draft.segment_columns)}: {listing(segments, 6)}."
    if draft.totals:
        unit = ", ".join(filter(None, (load.options.currency or draft.currency, load.options.units or draft.units)))
        yield f"Control totals{f' ({unit})' if unit else ''}:"
        # Each of a loss run's files is tied to its own totals.
        shown = _TOTALS_SHOWN * (10 if load.kind == "loss-run" else 1)
        totals = {name: f"{total:,.2f}" for name, total in list(draft.totals.items())[:shown]}
        left, right = max(map(len, totals)), max(map(len, totals.values()))
        yield from (f"  {name:<{left}}  {total:>{right}}" for name, total in totals.items())
        if len(draft.totals) > shown:
            yield f"  and {len(draft.totals) - shown:,} more, in meta.load_total"
    if dry_run:
        already = " The dataset already holds this data." if unchanged else ""
        yield f"This was a dry run: nothing was stored.{already}"


def describe_reading(stored: StoredVersion) -> Iterator[str]:
    """For each column, what it was taken for, and a cell beside the value that was read from it."""
    for staged in stored.load.sheets[:_SHEETS_SHOWN]:
        if isinstance(staged, SqlSheet):
            staged.note_examples()
    for sheet in stored.load.heads[:_SHEETS_SHOWN]:
        yield f"{sheet.name}: {sheet.form}"
        rows = [("Column", "Taken for", "First cell", "Read as")]
        for column in sheet.columns:
            text, value = sheet.examples.get(column) or (next(filter(None, sheet.cells[column]), ""), "")
            role = sheet.roles.get(column) or ("kept" if column in sheet.examples else "not loaded")
            rows.append((_short(column), role, _short(text), _short(value)))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        yield ""
    if len(stored.load.sheets) > _SHEETS_SHOWN:
        yield f"And {len(stored.load.sheets) - _SHEETS_SHOWN:,} more files or sheets.\n"


def note_lines(notes: Iterable[LoadNote]) -> list[str]:
    return [f"{'Warning' if note.level == 'warning' else 'Note'}: {note.message}" for note in dict.fromkeys(notes)]


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 30 else text[:27] + "..."
