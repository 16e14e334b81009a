"""Invented figures in the layouts that filings and worksheets have. Each file is in cases/."""

import pytest

from lossbook.warehouse.errors import LossbookError
from support.reading import CASES, amounts, by_origin, codes, read_triangle

PAID = {"2022": [100, 180, 200], "2023": [110, 200], "2024": [120]}
INCURRED = {"2022": [190, 210, 215], "2023": [200, 230], "2024": [220]}
COUNTS = {"2022": [19, 21, 21], "2023": [20, 23], "2024": [22]}
INCREMENTS = {"2022": [100, 80, 20], "2023": [110, 90], "2024": [120]}
BOTH = {"paid": PAID, "incurred": INCURRED}


@pytest.mark.parametrize(
    ("file", "options", "expected", "units", "warnings"),
    [
        ("schedule_p.csv", {}, {"paid": PAID}, "thousands", {"prior_years_left_out"}),
        ("schedule_p_parts.csv", {}, BOTH, "thousands", {"prior_years_left_out"}),
        ("s_19_01.csv", {"last_origin": "2024"}, {"paid": INCREMENTS}, None, {"prior_years_left_out"}),
        ("s_19_01.csv", {"first_origin": "2022"}, {"paid": INCREMENTS}, None, {"prior_years_left_out"}),
        ("form_10k.csv", {}, BOTH, "millions", set()),
        ("claims_development_note.csv", {}, {"paid": PAID}, "millions", set()),
        ("footnote.csv", {}, {"paid": PAID}, None, set()),
        ("two_age_rows.csv", {}, {"paid": PAID}, None, set()),
        ("averages.csv", {}, {"paid": PAID}, None, set()),
        ("policy_period.csv", {}, {"paid": PAID}, None, set()),
        ("stacked_counts.xlsx", {}, BOTH | {"reported_count": COUNTS}, None, set()),
        ("two_tabs.xlsx", {"all_sheets": True}, BOTH, None, set()),
        ("title_reported.csv", {}, {"incurred": INCURRED}, None, set()),
        ("corner.csv", {}, {"incurred": INCURRED}, None, set()),
        ("stacked.xlsx", {"range": "A8:D11"}, {"incurred": INCURRED}, "thousands", set()),
        ("payments_year_incurred.csv", {}, {"paid": PAID}, None, set()),
        ("units_caps.csv", {}, {"paid": PAID}, "thousands", set()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_loads_as_printed(file, options, expected, units, warnings):
    draft = read_triangle(CASES / file, **options)

    assert by_origin(draft) == {("all", measure): rows for measure, rows in expected.items()}
    assert (draft.units, codes(draft, "warning")) == (units, warnings)


def test_the_solvency_form_is_incremental_and_its_provisions_are_not_case_reserves():
    draft = read_triangle(CASES / "s_19_01.csv", last_origin="2024")

    assert draft.tables["triangle"]["basis"].tolist() == ["incremental"]
    assert "other_amounts_not_loaded" in codes(draft)


@pytest.mark.parametrize(
    "text",
    [
        "Age,2022,2023,2024\n12,100,110,120\n24,180,200,\n36,200,,\n",
        "Lag,2024,2023,2022\n0,120,110,100\n1,,200,180\n2,,,200\n",
        "Valued,2022,2023,2024\n2022,100,,\n2023,180,110,\n2024,200,200,120\n",
        "Months,AY2022,AY2023,AY2024,Average\n12,100,110,120,110\n24,180,200,-,190\n36,200,-,-,200\n",
        "AY,12,24,36\n2021 & prior,7,8,9\nFY22,100,180,200\nFY23,110,200\nFY24,120\n",
        "AY,12,24,36\n2022,100,180,200\n2023,110,200\n2024,120\n,12-24,24-36\n3 year,1.8,1.1\nLast 3,1.8,1.1\n",
        "AY,12,24,36\n2022,100,180,200\n2023,110,200\n2024,120\n\nAY,12-24,24-36\n2022,1.8,1.11\n2023,1.82\n",
        "AY,12,24,36\n2022,100,180,200\n2023,110,200\n2024,120\n\nAY,12,24,36\n2022,1.8,1.11\n2023,1.82\n",
        "AY,12,24,36\n2022,100,180,200\n2023,110,200\n2024,120\n\nAY,Latest,CDF,Ultimate\n2022,200,1,200\n",
        "AY,12,24,36\n2022,100,180,200\nAY,12,24,36\n2023,110,200\n2024,120\n",
        "AY,0,12,24,36\n2022,0,100,180,200\n2023,0,110,200\n2024,0,120\n",
        "Paid as at 31 December 2024\nYear,0,1,2\nN-2,100,180,200\nN-1,110,200\nN,120\n",
        "Term,12,24,36\n1/1/22 to 1/1/23,100,180,200\n1/1/23 to 1/1/24,110,200\n1/1/24 to 1/1/25,120\n",
        "Incremental paid\nAY,12,24,36\n2022,100,80,20\n2023,110,90\n2024,120\n"
        "Cumulative paid\nAY,12,24,36\n2022,100,180,200\n2023,110,200\n2024,120\n",
    ],
)
def test_other_drawings_of_the_same_triangle(read, text):
    assert by_origin(read(text)) == {("all", "paid"): PAID}


def test_a_transposed_triangle_keeps_its_premium_and_names_the_files_own_rows(read):
    text = "Age,2022,2023\nEarned premium,300,310\n12,100,110\n24,{},\n"

    assert read(text.format(180)).tables["triangle_origin"]["premium"].tolist() == [300, 310]
    with pytest.raises(LossbookError, match="row 4, column '2022': '18o'"):
        read(text.format("18o"))


@pytest.mark.parametrize("label", ["2O24", "2024e", "Current"])
def test_a_mistyped_last_origin_is_not_taken_for_an_average(read, label):
    with pytest.raises(LossbookError, match="row 4, column 'AY'"):
        read(f"AY,12,24,36\n2022,100,180,200\n2023,110,200\n{label},120\n")


def test_a_table_of_each_years_closing_reserve_is_not_a_triangle(read):
    with pytest.raises(LossbookError, match="by accident year"):
        read("Cumulative paid as of,2022,2023\nOne year later,50,60\nTwo years later,80,\n")


@pytest.mark.parametrize("form", ["7/1/20{}-6/30/20{}", "01/07/{} - 01/07/{}", "Jul 20{} to Jun 20{}", "7/1/{}-{}"])
def test_policy_periods_state_their_fiscal_year(read, form):
    draft = read(f"Policy period,12,24\n{form.format(21, 22)},100,150\n{form.format(22, 23)},110,\n")

    assert draft.year_end_month == 6
    assert amounts(draft) == {("2022", 12): 100, ("2022", 24): 150, ("2023", 12): 110}
    assert str(draft.tables["triangle"]["valuation_date"].dt.date[0]) == "2023-06-30"
