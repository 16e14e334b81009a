"""Reading files without a project, and writing workbooks to read."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from lossbook.jobs.tasks.registry import find_task
from lossbook.warehouse.loaders import panel, series, triangle
from lossbook.warehouse.loaders.options import LoaderOptions
from lossbook.warehouse.readers.files import read_sheets
from lossbook.warehouse.readers.sheet import Sheet, Style


def column_of(texts, **style):
    """A sheet with the one column x, whose first cell is in row 2."""
    cells = pd.DataFrame({"x": texts}, index=range(2, len(texts) + 2), dtype="str")
    return Sheet("t.csv", "", cells, Style(**style))


CASES = Path(__file__).parents[1] / "loading" / "cases"


def sheet_of(text, name="t.csv", **fields):
    """A sheet from lines of cells between commas."""
    header, *rows = (line.split(",") for line in text.strip("\n").split("\n"))
    return Sheet(name, "", pd.DataFrame(rows, columns=header, dtype="str"), **fields)


def read_triangle(*paths, **options):
    return read_draft("triangle", *paths, **options)


def read_draft(kind, *paths, **options):
    """The draft, with the reader's notes among its own."""
    options = find_task(f"load {kind}").parse({"files": list(paths), "name": "t", **options})
    options = replace(options.subset(LoaderOptions), of_triangles=kind == "triangle")
    sheets = [sheet for path in paths for sheet in read_sheets(path, options)]
    draft = {"triangle": triangle, "series": series, "panel": panel}[kind].draft(sheets, options)
    draft.notes += [note for sheet in sheets for note in sheet.notes]
    return draft


def amounts(draft, *key):
    """By origin and age, after any other columns of `key`. Unknown is None."""
    rows = draft.tables["triangle_cell"].to_dict("records")
    return {
        tuple(row[name] for name in (*key, "origin", "age_months")): None if pd.isna(row["amount"]) else row["amount"]
        for row in rows
    }


def by_origin(draft):
    """Each origin's amounts in the order of their ages, by segment and measure."""
    triangles = {}
    for (segment, measure, origin, _), amount in sorted(
        amounts(draft, "segment", "measure").items(), key=lambda cell: cell[0][3]
    ):
        triangles.setdefault((segment, measure), {}).setdefault(origin, []).append(amount)
    return triangles


def figures(draft, code):
    """The numbers in the notes that have this code."""
    return re.findall(r"\d+(?:\.\d+)?", " ".join(note.message for note in draft.notes if note.code == code))


def said(draft):
    return " ".join(note.message for note in draft.notes)


def codes(draft, level=None):
    return {note.code for note in draft.notes if level in (None, note.level)}


def write_workbook(path, sheets):
    """Each sheet is a list of rows. The format follows the suffix, and each has a writer that is not ours."""
    if path.suffix != ".xls":
        with pd.ExcelWriter(path, engine="odf" if path.suffix == ".ods" else "openpyxl") as book:
            for name, rows in sheets.items():
                padded = [row + [None] * (max(map(len, rows)) - len(row)) for row in rows]
                pd.DataFrame(padded, dtype=object).to_excel(book, sheet_name=name, header=False, index=False)
        return path
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                sheet.write(i, j, value, *([dated] if isinstance(value, date) else []))
    book.save(path)
    return path
