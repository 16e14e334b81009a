"""Choosing sheets, and the cells that a workbook reader would let slip."""

import re
import zipfile
from datetime import date

import openpyxl
import pytest

from lossbook.warehouse.errors import LossbookError
from lossbook.warehouse.readers import limits
from support.reading import amounts, codes, figures, read_triangle, write_workbook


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
    assert "sheets_not_loaded" in codes(draft)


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


def test_triangles_one_below_another_are_told_apart_by_their_titles(tmp_path):
    def line(paid, incurred):
        return [
            ["Paid and incurred at 31 December 2022, \u00a3000"],
            ["Cumulative paid claims"],
            *drawn(paid),
            ["Total", paid + 110, 150],
            ["Selected LDF", 1.5, 1.0],
            ["Note: paid is net of salvage"],
            ["Incurred (paid plus case reserves)"],
            *drawn(incurred),
            ["Incurred link ratios"],
            ["AY", 12, 24],
            [2021, 1.4, 1.1],
        ]

    sheets = {"Cover": [["Prepared on", date(2023, 1, 9)]], "Motor": line(1, 2), "Home": line(3, 4)}

    read = read_triangle(write_workbook(tmp_path / "t.xlsx", sheets), all_sheets=True)

    cells = amounts(read, "segment", "measure")
    firsts = {key[:2]: amount for key, amount in cells.items() if key[2:] == ("2021", 12)}
    assert firsts == {("Motor", "paid"): 1, ("Motor", "incurred"): 2, ("Home", "paid"): 3, ("Home", "incurred"): 4}
    assert len(cells) == 12
    assert read.units == "thousands"
    assert "sheets_not_loaded" in codes(read)
    assert figures(read, "factors_not_read")[:3] == ["13", "14", "15"]


@pytest.mark.parametrize("title", ["Liability", "Paid and incurred"])
def test_a_second_triangle_is_never_guessed_at(tmp_path, title):
    path = write_workbook(tmp_path / "t.xlsx", {"Motor": [["Paid"], *drawn(1), [title], *drawn(2)]})

    with pytest.raises(LossbookError, match=r"row 6: .*--measure"):
        read_triangle(path)


@pytest.mark.parametrize("title", ["Incurred loss ratios", "Paid to incurred", "IBNR"])
def test_a_second_triangle_of_another_amount_is_left_out(tmp_path, title):
    read = read_triangle(write_workbook(tmp_path / "t.xlsx", {"Motor": [["Paid"], *drawn(1), [title], *drawn(2)]}))

    assert amounts(read, "measure") == {("paid", "2021", 12): 1, ("paid", "2021", 24): 150, ("paid", "2022", 12): 110}
    assert "other_amounts_not_loaded" in codes(read)


def test_premium_without_amounts_is_a_warning(tmp_path):
    rows = [["AY", "Premium", 12, 24], [2021, 9, 1, 2], [2022, 9, 1], [2023, 9]]

    read = read_triangle(write_workbook(tmp_path / "t.xlsx", {"Motor": rows}))

    assert codes(read, "warning") == {"premium_without_amounts"}
    assert figures(read, "premium_without_amounts")[0] == "2023"


@pytest.mark.parametrize(("last", "count"), [(100, 6), (101, 9)])
def test_a_square_filled_with_the_latest_amounts_is_a_triangle(tmp_path, last, count):
    rows = [["AY", 12, 24, 36], [2021, 100, 150, 165], [2022, 100, 200, 200], [2023, 100, 100, last]]

    read = read_triangle(write_workbook(tmp_path / "t.xlsx", {"Data": rows}))

    assert len(amounts(read)) == count
    assert ("repeated_future_cells" in codes(read)) == (count == 6)


def beside(*tables):
    return [[cell for rows in row for cell in (*rows, None, None, None, None)[:4]] for row in zip(*tables, strict=True)]


def test_triangles_side_by_side_are_told_apart_by_their_titles(tmp_path):
    factors = [["Link ratios"], ["AY", "12-24"], [2021, 1.5], []]
    rows = beside([["Paid"], *drawn(1)], factors, [["Incurred"], *drawn(2)])
    untitled = beside([["Paid"], *drawn(1)], [["Home"], *drawn(2)])

    read = read_triangle(write_workbook(tmp_path / "t.xlsx", {"Motor": [["Motor, in thousands"], *rows]}))

    cells = amounts(read, "measure")
    assert (cells["paid", "2021", 12], cells["incurred", "2021", 12], len(cells)) == (1, 2, 6)
    assert figures(read, "factors_not_read") == ["2", "3", "4"]
    with pytest.raises(LossbookError, match=r"one of several triangles.*--range"):
        read_triangle(write_workbook(tmp_path / "u.xlsx", {"Motor": untitled}))


def test_a_blank_column_within_one_triangle_does_not_split_it(tmp_path):
    rows = [
        ["AY", 12, 24, None, 36, 48],
        [2021, 1, 2, None, 2021, 2030],
        [2022, 1, 2, None, 3],
        [2023, 1, 2],
        [2024, 1],
    ]

    assert len(amounts(read_triangle(write_workbook(tmp_path / "t.xlsx", {"Data": rows})))) == 10


@pytest.mark.parametrize(
    ("day", "is_early"),
    [
        ("30 June 2022", True),
        ("June 30, 2022", True),
        ("6/30/2022", True),
        ("2022-09-30", True),
        ("31/12/2022", False),
        ("12/01/2022", False),
        ("9 January 2023", False),
        ("year 2022", False),
    ],
)
def test_a_title_dated_before_the_last_diagonal_is_a_warning(tmp_path, day, is_early):
    read = read_triangle(write_workbook(tmp_path / "t.xlsx", {"Data": [[f"Paid as at {day}"], *drawn(1)]}))

    assert ("valuation_date_differs" in codes(read)) == is_early


def test_an_error_in_ods_is_refused_and_xls_owns_up(tmp_path):
    sheets = {"Other": drawn(1), "Data": [["Paid"], *drawn(77)]}
    with zipfile.ZipFile(write_workbook(tmp_path / "t.ods", sheets)) as sound:
        parts = {name: sound.read(name) for name in sound.namelist()}
    # As LibreOffice saves it.
    error = b'table:formula="of:=1/0" office:value-type="string" office:string-value=""><text:p>#DIV/0!'
    parts["content.xml"] = re.sub(rb"(?<=<table:table-cell )[^>]*><text:p>77", error, parts["content.xml"])
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as spoilt:
        for name, content in parts.items():
            spoilt.writestr(name, content)

    with pytest.raises(LossbookError, match=r"row 3, column '12'.*spreadsheet error"):
        read_triangle(tmp_path / "t.ods", sheet="Data")
    assert len(amounts(read_triangle(tmp_path / "t.ods", sheet="Other"))) == 3
    assert "xls_errors_blank" in codes(read_triangle(write_workbook(tmp_path / "t.xls", sheets), sheet="Data"))
