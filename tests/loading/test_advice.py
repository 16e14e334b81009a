"""Follow each refusal's advice to the end, and arrive at the right triangle."""

import re

import pytest

from lossbook.warehouse.errors import LossbookError
from support.reading import CASES, by_origin, codes, read_triangle

THREE_YEARS = {"2021": [100, 180, 220], "2022": [100, 180], "2023": [100]}
HALF_YEARS = {"2022H1": [100, 180, 220, 230], "2022H2": [100, 180, 220], "2023H1": [100, 180], "2023H2": [100]}
TIDY = "2021,{0},100\n2021,{1},180\n2021,{2},220\n2022,{0},100\n2022,{1},180\n2023,{0},100\n"


def follow(path, answers):
    """Add only options that a refusal names, with the values that the file's owner knows. All must be asked for."""
    given = {}
    while True:
        try:
            draft = read_triangle(path, **given)
        except LossbookError as error:
            named = {option.replace("-", "_") for option in re.findall(r"--([a-z-]+)", str(error))}
            new = {option: answers[option] for option in named & answers.keys() - given.keys()}
            assert new, error
            given |= new
        else:
            assert given == answers
            return draft


@pytest.mark.parametrize(
    ("source", "answers", "expected", "valued"),
    [
        ("months_from_period_end.csv", {}, THREE_YEARS, "2023-12-31"),
        ("origin,lag,paid\n" + TIDY.format(0, 12, 24), {}, THREE_YEARS, "2023-12-31"),
        ("origin,age_months,paid\n" + TIDY.format(0, 12, 24), {}, THREE_YEARS, "2023-12-31"),
        ("origin,age_months,paid\n" + TIDY.format(0, 1, 2), {"map": "lag=age_months"}, THREE_YEARS, "2023-12-31"),
        ("origin,lag,paid\n" + TIDY.format(12, 24, 36), {"map": "age_months=lag"}, THREE_YEARS, "2023-12-31"),
        ("x,y,z\n" + TIDY.format(1, 2, 3), {"map": ["origin=x", "lag=y", "paid=z"]}, THREE_YEARS, "2023-12-31"),
        ("numbered_origins.csv", {"first_origin": "2021"}, THREE_YEARS, "2023-12-31"),
        ("half_years.csv", {"grain": "half-year"}, HALF_YEARS, "2023-12-31"),
        (
            "period_start_dates.csv",
            {"grain": "year", "period_starts": True},
            {"2022": [100, 180], "2023": [100]},
            "2023-12-31",
        ),
        ("payment_lines.csv", {"sum_rows": True}, {"2022": [100, 80], "2023": [100]}, "2023-12-31"),
        (
            "origin,lag,paid\n" + TIDY.format(0, 1, 2) + "2021,0,0\n",
            {"sum_rows": True, "basis": "cumulative"},
            THREE_YEARS,
            "2023-12-31",
        ),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_the_advice_leads_to_the_right_triangle(tmp_path, source, answers, expected, valued):
    path = CASES / source if source.endswith(".csv") else tmp_path / "t.csv"
    if not path.exists():
        path.write_text(source, encoding="utf-8")

    draft = follow(path, answers)

    assert by_origin(draft) == {("all", "paid"): expected}
    assert str(draft.tables["triangle"]["valuation_date"].dt.date[0]) == valued
    assert (draft.tables["triangle"]["basis"] == "incremental").all() == (source == "payment_lines.csv")


@pytest.mark.parametrize("options", [{"across": "age_months"}, {"across": "lag", "first_lag": 0, "age_grain": "month"}])
def test_no_option_turns_months_from_the_period_end_into_ages_1_13_25(options):
    draft = read_triangle(CASES / "months_from_period_end.csv", **options)

    assert set(draft.tables["triangle_cell"]["age_months"]) == {12, 24, 36}


@pytest.mark.parametrize("names", [("Motor", "Home", "Total"), ("Net", "Ceded", "Gross")])
def test_summing_rows_is_neither_advised_nor_done_across_a_total(read, names):
    text = (CASES / "total_segment.csv").read_text("utf-8")
    for old, new in zip(("Motor", "Home", "Total"), names, strict=True):
        text = text.replace(old, new)

    for options in ({}, {"sum_rows": True}):
        with pytest.raises(LossbookError, match="--segment line") as refusal:
            read(text, **options)
        assert "--sum-rows" not in str(refusal.value)


def test_all_missing_columns_are_reported_at_once(read, lossbook):
    with pytest.raises(LossbookError, match=r"--map origin=.*--map age_months=.*--map paid="):
        read("x,y,z\n2021,1,100\n")
    error = lossbook.fails("load panel --name p", lossbook.write("p.csv", "origin,x,y,z\n2021,2021,1,2\n"))
    assert re.findall(r"--map (\w+)=", error) == ["year", "payment", "reserve", "premium"]


def test_a_segment_of_increments_that_ends_early_is_valued_at_its_own_diagonal(lossbook):
    lossbook.load("triangle", "t", CASES / "late_segment.csv", "--segment line --basis incremental")

    lossbook("reserve t --model chain-ladder --no-report")

    assert lossbook.column("select reserve from latest.reserve_total") == pytest.approx([160, 160])
    assert "segment_ends_early" in lossbook.column("select code from latest.note")


def test_a_whole_diagonal_of_assumed_zeros_is_named(read):
    draft = read("origin,valuation,paid\n2021,2021,100\n2021,2023,40\n2022,2023,80\n2023,2023,9\n", basis="incremental")

    assert codes(draft, "warning") == {"diagonal_filled_with_zeros"}
    assert any("2022-12-31" in note.message for note in draft.notes)


def test_an_appended_diagonal_of_increments_completes_the_segment(lossbook):
    options = "--segment line --basis incremental"
    lossbook.load("triangle", "t", CASES / "late_segment.csv", options)
    added = lossbook.write("new.csv", "line,origin,valuation,paid\nB,2021,2023,40\nB,2022,2023,80\nB,2023,2023,100\n")

    lossbook(f"load triangle --name t --append {options}", added)

    assert lossbook.column("select valuation_date from data.triangle where load_id = 2") == ["2023-12-31"] * 2
    assert lossbook.column("select code from meta.load_note where load_id = 2 and level = 'warning'") == []
