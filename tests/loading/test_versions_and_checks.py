"""Dry runs, appending and replacing, and the checks that follow each load."""

import pandas as pd
import pytest

from support.data import tidy

HISTORY = "AY,premium,12,24,36\n2021,500,100,150,170\n2022,520,110,160,\n2023,540,120,,\n"
DIAGONAL = "origin,valuation,paid,premium\n2021,2024,175,\n2022,2024,180,\n2023,2024,170,545\n2024,2024,130,560\n"
CELLS = "select origin, age_months, cumulative from prep.triangle_cell order by all"


@pytest.fixture
def loaded(lossbook):
    lossbook.load("triangle", "t", HISTORY)
    return lossbook


def findings(lossbook):
    return [tuple(row.values()) for row in lossbook.sql("select code, finding from meta.load_finding order by all")]


def test_a_dry_run_shows_the_reading_and_the_totals_and_stores_nothing(lossbook):
    published = (lossbook.root / "warehouse.duckdb").stat().st_ino
    text = "Motor\nAY;Dev;Paid;Remark\n2021;12;1.000,5;x\n2021;24;1.500;y\n2022;12;(20);z\n"

    lines = [" ".join(line.split()) for line in lossbook.load("triangle", "t", text, "--dry-run").stdout.splitlines()]

    assert lines[0] == "t.csv: semicolon-separated text in utf-8, header in row 2"
    assert {"Dev age_months 12 12", "Paid paid 1.000,5 1000.5", "Remark not loaded x"} <= set(lines)
    assert "paid, latest of each origin 1,480.00" in lines
    assert (lossbook.root / "warehouse.duckdb").stat().st_ino == published
    assert "version 1" in lossbook.load("triangle", "t", text).stdout
    assert lossbook.column("select total from meta.load_total") == [1480]


def test_a_drawn_triangle_is_counted_in_cells(lossbook):
    assert "6 cells from 3 rows" in lossbook.load("triangle", "t", HISTORY, "--dry-run").stdout


def test_a_diagonal_is_appended_once(loaded):
    diagonal = loaded.write("2024.csv", DIAGONAL)

    assert "Add --append" in loaded.fails("load triangle --name t", diagonal)
    assert "the premium of 2023 was 540 and is now 545" in loaded("load triangle --name t --append", diagonal).stderr
    assert "Nothing changed" in loaded("load triangle --name t --append", diagonal).stdout
    assert "Nothing changed" in loaded.load("triangle", "t", HISTORY).stdout

    assert [row["cumulative"] for row in loaded.sql(CELLS)] == [100, 150, 170, 175, 110, 160, 180, 120, 170, 130]
    assert loaded.column("select premium from prep.triangle_cell where age_months = 12 order by 1") == [
        500,
        520,
        545,
        560,
    ]
    assert loaded.column("select valuation_date from data.triangle order by load_id") == ["2023-12-31", "2024-12-31"]


def test_an_append_must_agree_with_the_dataset(loaded):
    def append(text, options=""):
        return loaded.fails(f"load triangle --name t --append {options}", loaded.write("more.csv", text))

    assert "Conflicting duplicates: paid of 2023 at 12 months was 120 and is now 121" in append(
        f"{DIAGONAL}2023,2023,121,\n"
    )
    both = append(DIAGONAL, "--units thousands --currency EUR")
    assert ("--units thousands" in both, "--currency EUR" in both) == (True, True)
    assert "--basis cumulative" in append(DIAGONAL, "--basis incremental")
    assert loaded.column("select version from meta.load") == [1]


def test_an_interim_diagonal_gives_way_to_a_later_one_without_a_warning(lossbook):
    year_ends = "origin,valuation,paid\n2022,2022-12-31,100\n2022,2023-12-31,150\n2023,2023-12-31,110\n"
    lossbook.load("triangle", "t", year_ends + "2022,2024-03-31,155\n2023,2024-03-31,125\n2024,2024-03-31,20\n")
    june = "2022,2024-06-30,160\n2023,2024-06-30,140\n2024,2024-06-30,50\n"

    lossbook.load("triangle", "t", year_ends + june)
    assert findings(lossbook) == []

    lossbook.load("triangle", "t", year_ends + june.replace("140", "141"))
    lossbook.load("triangle", "t", year_ends, "--replace")
    assert lossbook.column("select count(*) from meta.load_finding group by load_id order by load_id") == [1, 3]


def test_a_changed_file_may_restate_history_but_not_lose_it_unasked(loaded):
    restated = loaded.load("triangle", "t", HISTORY.replace("150", "155")).stderr

    assert "Restated history: paid of 2021 at 24 months was 150 and is now 155" in restated
    assert "only 0 of the 3 valuation dates" in loaded.fails("load triangle --name t", loaded.write("t.csv", DIAGONAL))
    assert "version 3" in loaded.load("triangle", "t", DIAGONAL, "--replace").stdout
    assert len(loaded.sql(CELLS)) == 4
    assert "not simulated" in loaded.fails("simulate triangle --name t")


def test_a_file_cut_short_is_refused_but_a_window_of_years_may_move_on(lossbook):
    def cells(years, lines=("home", "motor")):
        ages = [(year, age) for year in years for age in range(1, years[-1] - year + 2)]
        return "line,origin,age,paid\n" + "".join(f"{line},{y},{12 * a},{a}\n" for line in lines for y, a in ages)

    lossbook.load("triangle", "t", cells(range(2015, 2020)), "--segment line")
    lossbook.load("triangle", "t", cells(range(2016, 2021)), "--segment line")

    short = lossbook.write("t.csv", cells(range(2016, 2021), ["home"]))
    error = lossbook.fails("load triangle --name t --segment line", short)

    assert "the input has 5 origins in all its segments, and the dataset holds 10" in error
    assert lossbook.column("select max(version) from meta.load") == [2]


def test_series_and_panels_are_appended_too(lossbook):
    panel = "origin,year,payment,reserve,premium\n"
    lossbook.load("series", "s", "year,cpi\n2020,1\n2021,2\n", "--append")
    lossbook.load("series", "s", "year,cpi\n2021,2\n2022,3\n", "--append")
    lossbook.load("panel", "p", f"{panel}2020,2020,1,2,10\n")

    def append(kind, text):
        return lossbook.fails(f"load {kind} --name {kind[0]} --append", lossbook.write("more.csv", text))

    assert lossbook.column("select value from prep.series_point order by period") == [1, 2, 3]
    assert "cpi of 2022 was 3 and is now 4" in append("series", "year,cpi\n2022,4\n")
    assert "payment of origin 2020 in 2020 was 1 and is now 5" in append("panel", f"{panel}2020,2020,5,2,10\n")
    assert "origin 2020 has both 10 and 11" in append("panel", f"{panel}2020,2021,1,1,11\n")
    assert (
        "no row between 2020 and 2022" in lossbook.load("panel", "p", f"{panel}2020,2022,1,0,10\n", "--append").stderr
    )


def test_an_appended_claim_cannot_change_one_that_is_there(lossbook):
    lossbook.load("claims", "c", "claim_id,cost\nA,1\nB,2\n")

    error = lossbook.fails("load claims --name c --append", lossbook.write("more.csv", "claim_id,cost\nB,5\nC,3\n"))
    lossbook.load("claims", "c", "claim_id,cost\nB,2\nC,3\n", "--append")

    assert "Conflicting duplicates: 1 of the claims" in error
    assert lossbook.value("select count(*) from data.claim where load_id = 2") == 3


def test_each_check_returns_its_offending_rows(lossbook):
    lossbook.load(
        "triangle",
        "t",
        "origin,dev,paid,incurred,premium\n2019,12,10,20,100\n2019,24,30,25,100\n2019,48,40,,100\n"
        "2021,12,10,20,-5\n2021,24,9,20,-5\n2200,12,1,1,100\n",
    )

    assert findings(lossbook) == [
        ("gaps_in_the_data", "incurred of 2019 is unknown at 48 months"),
        ("gaps_in_the_data", "no origin between 2019 and 2021"),
        ("gaps_in_the_data", "no origin between 2021 and 2200"),
        ("gaps_in_the_data", "paid of 2019 is missing between 24 and 48 months"),
        ("odd_premium", "the premium of 2021 is -5, which is negative"),
        ("paid_above_incurred", "2019 at 24 months has paid 30 and incurred 25"),
        ("paid_falls", "paid of 2021 falls by 1 at 24 months"),
        ("valuation_in_the_future", "the amounts run to 2200-12-31"),
    ]


def test_sound_data_has_no_findings(loaded):
    assert findings(loaded) == []


def test_a_study_hears_of_the_findings_in_its_own_segments_and_dates(lossbook):
    rows = {
        "A": [[100, 150, 170, 165], [110, 160, 180], [120, 175], [130]],
        "B": [[10, 15, 17, 18], [11, 17, 18], [12, 17], [13]],
    }
    lossbook.load(
        "triangle", "t", pd.concat(tidy(cells).assign(line=line) for line, cells in rows.items()), "--segment line"
    )

    lossbook("reserve t --model chain-ladder --job a --where line=A")
    lossbook("reserve t --model chain-ladder --job b --where line=B --no-report")
    lossbook("reserve t --model chain-ladder --job earlier --as-of 2003 --no-report")
    lossbook("reserve t --model chain-ladder --job sum --total --no-report")

    notes = dict(row.values() for row in lossbook.sql("select job, message from latest.note where code = 'paid_falls'"))
    assert set(notes) == {"a", "sum"}
    assert "in 1 of the 2 segments summed" in notes["sum"]
    assert "paid of 2001 falls by 5 at 48 months" in lossbook.report("a").read_text(encoding="utf-8")
