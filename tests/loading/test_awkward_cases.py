"""Small inputs of the kinds that trip up reserving software."""

import pytest

from support.data import tidy


def rows(lossbook, columns, where="true"):
    found = lossbook.sql(f"select {columns} from prep.triangle_cell where {where} order by all")
    return [tuple(row.values()) for row in found]


def test_a_later_line_keeps_its_zeros_and_gains_no_earlier_cells(lossbook):
    text = (
        "line,AY,12,24,36,48,60\nA,2018,1,2,3,4,5\nA,2019,1,2,3,4,\nA,2020,1,2,3,,\nA,2021,1,2,,,\nA,2022,1,,,,\n"
        "B,2018,,,,,\nB,2019,,,,,\nB,2020,5,6,7,,\nB,2021,0,0,,,\nB,2022,8,,,,\n"
    )

    lossbook.load("triangle", "t", text, "--segment line")

    assert rows(lossbook, "origin, cumulative", "segment = 'B'") == [
        *[("2020", 5), ("2020", 6), ("2020", 7)],
        *[("2021", 0), ("2021", 0), ("2022", 8)],
    ]


def test_an_origin_with_no_first_payment_is_zero_and_not_unknown(lossbook):
    lossbook.load("triangle", "t", tidy([[100, 50], [None, 60], [200, 100]]), "--basis incremental")

    assert rows(lossbook, "origin, cumulative", "age_months = 12") == [("2001", 100), ("2002", 0), ("2003", 200)]


@pytest.mark.parametrize(("options", "middle"), [("", None), ("--absent-reserve zero", 150)])
def test_paid_and_case_reserves_are_matched_by_age(lossbook, options, middle):
    text = "measure,origin,dev,amount\npaid,2021,12,100\npaid,2021,24,150\npaid,2021,36,170\n"

    lossbook.load("triangle", "t", f"{text}case reserve,2021,36,10\ncase reserve,2021,12,80\n", options)

    assert rows(lossbook, "age_months, cumulative", "measure = 'incurred'") == [(12, 180), (24, middle), (36, 180)]


def test_fiscal_quarters_keep_their_premium_and_never_shift(lossbook):
    starts = {"2021-05-01": 10, "2021-08-01": 20, "2021-11-01": 30, "2022-02-01": 40}
    text = "origin,valuation,paid,premium\n" + "".join(f"{day},2022-04-30,1,{n}\n" for day, n in starts.items())

    assert "--year-end" in lossbook.fails("load triangle --name t --grain quarter", lossbook.write("t.csv", text))
    lossbook.load("triangle", "t", text, "--grain quarter --year-end 4")

    assert rows(lossbook, "origin_start, premium, age_months") == list(
        zip(starts, starts.values(), [12, 9, 6, 3], strict=True)
    )


@pytest.mark.parametrize(("valuation", "day", "oldest"), [("202210", "2022-10-31", 56), ("2022", "2022-12-31", 58)])
def test_one_diagonal_does_not_take_its_grain_from_the_gaps(lossbook, valuation, day, oldest):
    text = "origin,valuation,paid\n" + "".join(f"{year}03,{valuation},1\n" for year in (2018, 2019, 2020))

    lossbook.load("triangle", "t", text, "--grain month")

    assert rows(lossbook, "origin, valuation_date, age_months") == [
        (f"{2018 + n}-03", day, oldest - 12 * n) for n in range(3)
    ]


def test_ages_in_a_development_column_are_never_dates(lossbook):
    result = lossbook.load("triangle", "t", "origin,development,paid\n2021,12,1\n2021,24,2\n2021,36,3\n")

    assert lossbook.value("select message from meta.load_note where code = 'ages_in_months'") in result.stderr
    assert rows(lossbook, "valuation_date") == [("2021-12-31",), ("2022-12-31",), ("2023-12-31",)]


def test_a_spreadsheet_of_increments_needs_its_basis_and_then_gives_the_same_reserve(lossbook):
    increments = "AY,1,2,3,4\n2001,100,60,30,10\n2002,110,70,20,\n2003,120,50,,\n2004,130,,,\n"
    lossbook.load(
        "triangle", "a", tidy([[100, 160, 190, 200], [110, 180, 200], [120, 170], [130]]), "--basis cumulative"
    )

    assert "--basis incremental" in lossbook.fails("load triangle --name b", lossbook.write("b.csv", increments))
    lossbook.load("triangle", "b", increments, "--basis incremental")

    for name in "ab":
        lossbook(f"reserve {name} --model chain-ladder --no-report")
    first, second = lossbook.column("select reserve from latest.reserve_total")
    assert first == second > 0


def test_more_ages_than_origins(lossbook):
    lines = [["AY", *range(3, 37, 3)], *([2021 + n, *range(1, 13 - 4 * n)] for n in range(3))]

    lossbook.load("triangle", "t", "".join(",".join(map(str, line)) + "\n" for line in lines))

    assert rows(lossbook, "count(*), max(age_months), max(age_step_months), max(valuation_date)") == [
        (24, 36, 3, "2023-12-31")
    ]
