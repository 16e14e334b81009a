"""What titles, sheet names, headings and number formats say of the measure, the book and the units."""

import openpyxl
import pytest

from lossbook.warehouse.errors import LossbookError
from lossbook.warehouse.loaders.units import scale_in
from lossbook.warehouse.readers.xlsx import format_scale
from support.reading import CASES, by_origin, codes, read_triangle, write_workbook


def drawn(first, *titles):
    return "".join(f'"{title}"\n' for title in titles) + f"AY,12,24\n2021,{first},{2 * first}\n2022,{first + 1},\n"


def firsts(draft):
    """The first amount of each segment and measure."""
    return {key: rows["2021"][0] for key, rows in by_origin(draft).items()}


@pytest.mark.parametrize(
    ("title", "measure"),
    [
        ("Motor, gross", "paid"),
        ("Q4 reserve review", "paid"),
        ("Paid losses and development factors", "paid"),
        ("Claims paid, net of salvage and subrogation, by report year", "paid"),
        ("Paid losses, 50% quota share, limited to $250,000 per claim", "paid"),
        ("# Source: the ledger", "paid"),
        ("Motor outstanding claims", "case_reserve"),
        ("Gross Reported but not Settled Claims (RBNS)", "case_reserve"),
        ("BULK AND IBNR RESERVES ON NET LOSSES REPORTED AT YEAR END", "bulk_reserve"),
        ("Auto reported losses", "incurred"),
        ("Reported", "incurred"),
        ("Incurred (paid + case reserves)", "incurred"),
        ("Paid plus outstanding", "incurred"),
        ("Case incurred, excluding IBNR", "incurred"),
        ("Number of claims reported", "reported_count"),
        ("Reported claims (count)", "reported_count"),
        ("Closed Claim Counts", "closed_count"),
    ],
)
def test_a_title_names_the_measure(read, title, measure):
    assert firsts(read(drawn(5, title))) == {("all", measure): 5}


@pytest.mark.parametrize(
    "title",
    [
        *("IBNR", "Incurred but not reported", "Ultimate losses", "Ultimate incurred", "Unpaid claims", "Open claims"),
        *("Motor, number of claims", "Paid loss ratios", "Average paid", "Total reserves", "Paid and incurred"),
    ],
)
def test_an_amount_that_cannot_be_placed_is_a_question_and_never_paid(read, title):
    tidy = f'"{title}"\norigin,lag,amount\n2021,0,5\n'

    for text in (drawn(5, title), tidy, f'origin,lag,"{title}"\n2021,0,5\n'):
        with pytest.raises(LossbookError, match=r"--measure|--map paid"):
            read(text)
    assert firsts(read(drawn(5, title), measure="other")) == {("all", "other"): 5}


@pytest.mark.parametrize(
    ("headings", "values", "expected"),
    [
        ("Paid Claims,Reported Claims", "500,900", {"paid": 500, "incurred": 900}),
        ("Paid,Reported", "5000,9", {"paid": 5000, "reported_count": 9}),
        ("Incurred,Reported", "900,950", {"incurred": 900}),
        ("Reported Claim Counts,Closed Claim Counts", "9,4", {"reported_count": 9, "closed_count": 4}),
        ("Incremental Paid Claims", "500", {"paid": 500}),
        ("Net paid,Net incurred", "500,900", {"paid": 500, "incurred": 900}),
        ("Motor incurred", "900", {"incurred": 900}),
        ("Paid,Paid year", "500,2021", {"paid": 500}),
    ],
)
def test_the_headings_of_a_tidy_table(read, headings, values, expected):
    draft = read(f"origin,lag,{headings}\n2021,0,{values}\n")

    assert firsts(draft) == {("all", measure): amount for measure, amount in expected.items()}
    assert (draft.tables["triangle"]["basis"] == "incremental").all() == ("Incremental" in headings)


def test_a_remark_yields_to_the_title_that_names_the_measure(read):
    assert firsts(read(drawn(5, "Incurred", "Prepared for the ultimate parent"))) == {("all", "incurred"): 5}


def test_premium_in_the_measure_column_is_premium(read):
    ageless = read("origin,lag,measure,amount\n2021,,Earned Premium,300\n2021,0,Paid,5\n2021,0,Reported,9\n")

    for draft in (read_triangle(CASES / "premium_as_measure.csv"), ageless):
        assert set(draft.tables["triangle_origin"]["premium"]) == {300}
        assert set(draft.tables["triangle_cell"]["measure"]) <= {"paid", "incurred"}


@pytest.mark.parametrize(
    ("titles", "expected"),
    [
        ([["Motor - paid"], ["Liability - incurred"]], [("Motor", "paid"), ("Liability", "incurred")]),
        ([["Gross paid"], ["Net incurred"]], [("Gross", "paid"), ("Net", "incurred")]),
        ([["Motor", "Paid"], ["Motor incurred claims, £000"]], [("all", "paid"), ("all", "incurred")]),
        ([["Net paid", "Per the ledger"], ["Net incurred"]], [("all", "paid"), ("all", "incurred")]),
        ([["Acme", "Cumulative paid", "Motor"], ["Home"]], [("Motor", "paid"), ("Home", "paid")]),
        ([["Claim counts", "Reported"], ["Closed"]], [("all", "reported_count"), ("all", "closed_count")]),
        (
            [["Motor", "Paid"], ["Incurred"], ["Home", "Paid"], ["Incurred"]],
            [("Motor", "paid"), ("Motor", "incurred"), ("Home", "paid"), ("Home", "incurred")],
        ),
    ],
)
def test_stacked_triangles_are_one_segment_only_if_their_titles_name_one_book(read, titles, expected):
    draft = read("\n".join(drawn(5 + 2 * place, *lines) for place, lines in enumerate(titles)))

    assert firsts(draft) == {key: 5 + 2 * place for place, key in enumerate(expected)}


def test_two_lines_on_a_worksheet_are_two_segments():
    assert set(by_origin(read_triangle(CASES / "two_lines.xlsx"))) == {("Motor", "paid"), ("Liability", "incurred")}


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Paid": "Gross paid", "Incurred": "Net incurred"}, [("Gross", "paid"), ("Net", "incurred")]),
        ({"Sheet1": "Paid", "Sheet2": "Incurred"}, [("all", "paid"), ("all", "incurred")]),
        ({"Sheet1": "Paid", "Sheet2": "Paid"}, [("Sheet1", "paid"), ("Sheet2", "paid")]),
        ({"Motor Paid Loss": "Acme", "Motor Reported": "Acme"}, [("all", "paid"), ("all", "incurred")]),
        ({"Paid": "Acme", "IBNR": "Acme"}, [("all", "paid")]),
    ],
)
def test_sheet_names_and_titles_together(tmp_path, sheets, expected):
    rows = {tab: [[title], ["AY", 12, 24], [2021, 5, 8], [2022, 6]] for tab, title in sheets.items()}

    assert list(firsts(read_triangle(write_workbook(tmp_path / "t.xlsx", rows), all_sheets=True))) == expected


def test_a_title_that_contradicts_its_sheet_is_a_question_whose_answer_spares_the_other_sheets(tmp_path):
    rows = [["AY", 12, 24], [2021, 5, 8], [2022, 6]]
    path = write_workbook(tmp_path / "t.xlsx", {"Paid": rows, "Paid (2)": [["Incurred"], *rows]})

    with pytest.raises(LossbookError, match="--measure incurred"):
        read_triangle(path, all_sheets=True)
    assert [key[1] for key in firsts(read_triangle(path, all_sheets=True, measure="incurred"))] == ["paid", "incurred"]


def test_increments_beside_cumulative_amounts_are_accumulated(read):
    draft = read("Incremental paid\nAY,12,24\n2021,5,3\n2022,6,0\n" + drawn(10, "Incurred"))

    assert by_origin(draft) == {
        ("all", "paid"): {"2021": [5, 8], "2022": [6]},
        ("all", "incurred"): {"2021": [10, 20], "2022": [11]},
    }


@pytest.mark.parametrize(
    ("scale", "texts"),
    [
        (1e3, ["(IN THOUSANDS)", "in 000s", "£k", "EUR k", "kEUR", "TEUR", "$000 omitted", "£'000", "(000's)", "k€"]),
        (1e3, ["in $1,000s", "USD'000", "Paid_000s", "GBP thousand", "in Tsd. EUR"]),
        (1e6, ["USD m", "£m", "$MM", "In Millions", "EUR million", "MEUR", "CHF Mio.", "($000,000)"]),
        (None, ["Capped at £250,000", "over $5 million", "2000", "UK motor", "12 m", "$100k retention", "1 000 000"]),
    ],
)
def test_units(scale, texts):
    assert {text: scale_in(text) for text in texts} == dict.fromkeys(texts, scale)


def test_different_units_are_converted_to_the_smallest(read):
    stacked = read(drawn(5, "Paid, £m") + drawn(7000, "Incurred, £000") + drawn(3, "Reported counts"))
    tidy = read("origin,lag,Paid (£000),Premium (£m)\n2021,0,500,2\n")

    assert list(firsts(stacked).values()) == [5000, 7000, 3]
    assert (stacked.units, tidy.units, tidy.totals["premium"]) == ("thousands", "thousands", 2000)
    assert "units_disagree" in codes(read(drawn(5, "Paid, £m"), units="thousands"), "warning")


def test_a_title_describes_what_a_number_format_shows(tmp_path):
    book = openpyxl.load_workbook(CASES / "shown_in_thousands.xlsx")
    book.active["A1"] = "Paid, £m"
    book.save(tmp_path / "t.xlsx")
    formats = ["#,##0", "#,##0,", '0.0,,"m"', '#,##0,_);(#,##0,);"-"', '0", "']

    draft = read_triangle(CASES / "shown_in_thousands.xlsx")

    assert (draft.units, by_origin(draft)["all", "paid"]["2024"]) == ("ones", [1_450_123])
    assert read_triangle(tmp_path / "t.xlsx").units == "thousands"
    assert list(map(format_scale, formats)) == [1, 1e3, 1e6, 1e3, 1]


def test_a_number_format_that_cannot_be_traced_is_a_question(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate([["Paid, £000"], ["AY", 12, 24], [2021, 5000, 8000], [2022, 6000]]):
        for j, value in enumerate(row):
            sheet.write(i, j, value, xlwt.easyxf(num_format_str="#,##0," if i > 1 and j else "General"))
    book.save(tmp_path / "t.xls")

    with pytest.raises(LossbookError, match="--units"):
        read_triangle(tmp_path / "t.xls")
    assert codes(read_triangle(tmp_path / "t.xls", units="ones"), "warning") == set()
