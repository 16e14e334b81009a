"""Choosing sheets, and the cells that a workbook reader would let slip."""

import zipfile
from datetime import date

import openpyxl
import pytest

from lossbook.warehouse.errors import LossbookError
from lossbook.warehouse.reading import limits
from support.reading import amounts, read_triangle, said, write_workbook


def drawn(first):
    return [["AY", 12, 24], [2021, first, 150], [2022, 110]]


@pytest.fixture
def edited(tmp_path):
    """A workbook of these rows, after a change to its sheet."""

    def make(rows, change):
        book = openpyxl.load_workbook(write_workbook(tmp_path / "t.xlsx", {"Data": rows}))
        change(book.active)
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return make


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_each_sheet_is_a_segment_or_a_measure(tmp_path, suffix):
    sheets = {"Motor paid": drawn(1), "Motor incurred": drawn(2), "Home": drawn(3)}
    path = write_workbook(tmp_path / f"t.{suffix}", sheets)

    cells = amounts(read_triangle(path, all_sheets=True), "segment", "measure")

    firsts = {key[:2]: amount for key, amount in cells.items() if key[2:] == ("2021", 12)}
    assert firsts == {("Motor", "paid"): 1, ("Motor", "incurred"): 2, ("Home", "paid"): 3}


def test_a_sheet_must_be_chosen(tmp_path):
    path = write_workbook(tmp_path / "t.xlsx", {"Motor": drawn(1), "Home": drawn(3)})

    assert amounts(read_triangle(path, sheet="home", segment="sheet"), "segment")["Home", "2021", 12] == 3
    with pytest.raises(LossbookError, match=r"sheets Motor, Home\. Choose with --sheet"):
        read_triangle(path)
    with pytest.raises(LossbookError, match="Did you mean 'Motor'"):
        read_triangle(path, sheet="Moter")


def test_true_numbers_and_dates_are_never_in_doubt(tmp_path):
    rows = [["AY", date(2021, 12, 31), date(2022, 12, 31)], [2021, 1.234, 0.1 + 2.2], [2022, None, "2,5"]]

    cells = amounts(read_triangle(write_workbook(tmp_path / "t.xlsx", {"Data": rows})))

    assert cells == {("2021", 12): 1.234, ("2021", 24): 2.3, ("2022", 12): 2.5}


@pytest.mark.parametrize("value", ["#DIV/0!", "=B2*1.5"])
def test_an_error_or_an_uncalculated_formula_is_no_blank(edited, value):
    path = edited(drawn(100), lambda sheet: sheet.cell(2, 3, value))

    with pytest.raises(LossbookError, match=r"t\.xlsx, sheet 'Data', row 2, column '24'.*spreadsheet error"):
        read_triangle(path)


def test_a_code_keeps_the_zeros_that_it_shows_and_a_merged_label_fills_its_rows(edited):
    def change(sheet):
        sheet["B2"].number_format = sheet["B3"].number_format = "000"
        sheet.merge_cells("A2:A3")
        sheet.parent.create_sheet("Workings").sheet_state = "hidden"

    path = edited([["line", "branch", "AY", 12, 24], ["Motor", 7, 2021, 1, 2], [None, 7, 2022, 3]], change)
    draft = read_triangle(path, segment=["line", "branch"])

    assert list(draft.segments) == ["Motor / 007"]
    assert "hidden sheets are not loaded: Workings" in said(draft)


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(edited):
    path = edited(drawn(100), lambda sheet: sheet.cell(1_000_000, 16_000, 1))

    with pytest.raises(LossbookError, match="row 1,000,000 and column 16,000"):
        read_triangle(path)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES_UNPACKED", 1_000_000)
    path = write_workbook(tmp_path / "t.xlsx", {"Data": drawn(100)})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/scan.bmp", bytes(1_000_000))

    with pytest.raises(LossbookError, match="unpacks to over"):
        read_triangle(path)
