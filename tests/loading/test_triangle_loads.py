"""Loading tidy triangles, and what the views make of them."""

import duckdb
import pandas as pd
import pytest

from support.data import DEMO_DATA, tidy

SMALL = "origin,age_months,paid\n2021,12,100\n2021,24,150\n2022,12,110\n"
CELLS = "select origin, age_months, cumulative, incremental from prep.triangle_cell order by all"
SMALL_CELLS = [("2021", 12, 100, 100), ("2021", 24, 150, 50), ("2022", 12, 110, 110)]


def cells(lossbook, query=CELLS):
    return [tuple(row.values()) for row in lossbook.sql(query)]


@pytest.fixture(scope="module")
def small(new_project):
    """Holds SMALL as the dataset t, which no test may change."""
    lossbook = new_project()
    lossbook.load("triangle", "t", SMALL)
    return lossbook


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (SMALL, ""),
        ("ORIGIN,Lag,Paid\n2021,0,100\n2021,1,150\n2022,0,110\n", ""),
        ("origin,lag,paid\n2021,1,100\n2021,2,150\n2022,1,110\n", ""),
        ("origin,valuation,paid\n2021,2021-12-31,100\n2021,2022,150\n2022,2022,110\n", ""),
        ("yr,m,loss\n2021,12,100\n2021,24,150\n2022,12,110\n", "--map origin=yr --map age_months=m"),
        ("origin,age_months,paid\n2021,12,100\n2021,24,50\n2022,12,110\n", "--basis incremental"),
    ],
)
def test_each_way_to_write_a_triangle_gives_the_same_cells(lossbook, text, options):
    lossbook.load("triangle", "t", text, options)

    assert cells(lossbook) == SMALL_CELLS


def test_parquet_and_several_files(lossbook):
    first = lossbook.root.parent / "part[1].parquet"
    duckdb.from_df(tidy([[100, 150]], 2021)).write_parquet(str(first))

    lossbook("load triangle --name t", first, lossbook.write("second.csv", tidy([[110]], 2022)))

    assert cells(lossbook) == SMALL_CELLS
    assert lossbook.column("select row_count from meta.load_file order by file_number") == [2, 1]


@pytest.mark.parametrize(
    ("row", "parts"),
    [
        ("2022,24,abc", ["t.csv, row 5, column 'paid'", "'abc' is not a number"]),
        ("2022,24,1e999", ["row 5", "'1e999'"]),
        ("20x2,24,1", ["row 5, column 'origin'", "'20x2'"]),
        ("2022,0,1", ["row 5, column 'age_months'", "not a positive age"]),
        ("2022,12,999", ["row 5", "row 4", "--segment"]),
        ("2022,24,1,2", ["row 5", "4 cells"]),
    ],
)
def test_a_bad_row_is_named_and_changes_nothing(small, row, parts):
    before = (small.root / "warehouse.duckdb").stat()

    error = small.fails("load triangle --name t", small.write("t.csv", f"{SMALL}{row}\n"))

    for part in [*parts, "Nothing was loaded."]:
        assert part in error
    assert (small.root / "warehouse.duckdb").stat().st_ino == before.st_ino
    assert cells(small) == SMALL_CELLS


def test_one_bad_file_among_several_loads_none(lossbook):
    files = lossbook.write("good.csv", SMALL), lossbook.write("bad.csv", "origin,age_months,paid\n2023,12,x\n")

    assert "bad.csv, row 2" in lossbook.fails("load triangle --name t", *files)
    assert lossbook.sql("from meta.load") == []


def test_the_same_file_again_changes_nothing_and_a_changed_one_makes_a_version(lossbook):
    lossbook.load("triangle", "t", SMALL)
    published = (lossbook.root / "warehouse.duckdb").stat().st_ino

    assert "Nothing changed" in lossbook.load("triangle", "t", SMALL).stdout
    assert (lossbook.root / "warehouse.duckdb").stat().st_ino == published
    assert "version 2" in lossbook.load("triangle", "t", SMALL.replace("150", "160")).stdout

    history = "select cumulative from prep.triangle_cell_history where age_months = 24 order by version"
    assert lossbook.column(history) == [150, 160]
    assert cells(lossbook)[1] == ("2021", 24, 160, 60)


def test_zero_unknown_and_not_yet_observed_stay_apart(lossbook):
    lossbook.load("triangle", "t", "origin,age_months,paid\n2021,12,0\n2021,24,\n2021,36,70\n2022,12,5\n")

    assert cells(lossbook) == [("2021", 12, 0, 0), ("2021", 24, None, None), ("2021", 36, 70, None), ("2022", 12, 5, 5)]


def test_an_absent_increment_is_no_payment(lossbook):
    lossbook.load("triangle", "t", tidy([[100, None, 20], [None, 60], [90]], 2021), "--basis incremental")

    assert [cell[2] for cell in cells(lossbook)] == [100, 100, 120, 0, 60, 90]


def test_increments_given_as_cumulative_are_refused(lossbook):
    increments = tidy([[100, 60, 30, 10], [110, 70, 20], [120, 50], [130]])

    assert "--basis incremental" in lossbook.fails("load triangle --name t", lossbook.write("t.csv", increments))


def test_the_load_says_which_basis_it_assumed(lossbook):
    said = lossbook.load("triangle", "t", SMALL).stderr

    assert lossbook.value("select message from meta.load_note where code = 'basis_assumed'") in said


def test_a_fiscal_year_keeps_its_own_dates(lossbook):
    lossbook.load("triangle", "t", SMALL, "--year-end 6")

    found = cells(lossbook, "select origin_start, valuation_date, calendar_period from prep.triangle_cell order by all")
    assert found[1] == ("2020-07-01", "2022-06-30", "2022")


def test_awkward_names_stay_text(lossbook):
    name = "x'; drop table meta.load; --"
    frame = pd.concat([tidy([[1, 2], [3]]).assign(**{'a "b"': value}) for value in (name, "007")])

    lossbook("load triangle", lossbook.write("t.csv", frame), "--name", name, "--segment", 'a "b"')

    assert lossbook.column("select distinct segment from prep.triangle_cell order by 1") == ["007", name]
    assert lossbook.value("select dataset from meta.dataset") == name


def test_series_load_with_their_dates(lossbook):
    lossbook.load("series", "cpi", DEMO_DATA / "us_cpi.csv")

    first = "select series, period, period_start, period_end, value from prep.series_point order by period limit 1"
    assert cells(lossbook, first) == [("cpi", "1959Q1", "1959-01-01", "1959-03-31", 28.98)]
    assert "of kind series" in lossbook.fails("load triangle --name cpi", lossbook.write("t.csv", SMALL))
