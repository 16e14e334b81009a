"""What is derived from loss runs, and how claims that change between them are treated."""

import pandas as pd
import pytest

from lossbook.estimators.reserve.simulated_claims import simulate_book
from support.ledgers import cells_of, load_codes, loss_runs_of, rows_of

MEASURES = ("paid", "incurred", "case_reserve", "reported_count", "closed_count", "paid_count")
CHANGING = """Claim,Line,Loss Date,Valuation Date,Paid,Reserve,Status
steady,A,2020-01-10,2020-12-31,10,90,Open
steady,A,2020-01-10,2021-12-31,50,50,Open
steady,A,2020-01-10,2022-12-31,100,0,Closed
dropped,A,2020-02-10,2020-12-31,1000,500,Open
absent,A,2020-03-10,2020-12-31,20,5,Open
absent,A,2020-03-10,2022-12-31,25,0,Closed
reopened,A,2021-03-10,2021-12-31,7,0,Closed
reopened,A,2021-03-10,2022-12-31,7,3,Reopened
moved,A,2021-01-02,2021-12-31,300,0,Closed
moved,B,2020-12-30,2022-12-31,300,0,Closed
"""


@pytest.fixture(scope="module")
def book(new_project):
    """One simulated book as a ledger, as quarterly loss runs, and as year-end runs that begin late."""
    lossbook = new_project()
    simulated = simulate_book(1500, 2, 2001, 7, 0.05, 1.0, 0)
    ledger = simulated.transactions[simulated.transactions["transaction_date"] <= "2007-12-31"]
    ledger = ledger.assign(report_date=ledger.groupby("claim_id")["transaction_date"].transform("min"))
    quarters = pd.date_range("2001-03-31", "2007-12-31", freq="QE")
    lossbook.load("transactions", "ledger", ledger, "--segment book")
    lossbook.load("loss-run", "runs", loss_runs_of(ledger, quarters), "--segment book")
    lossbook.load("loss-run", "late", loss_runs_of(ledger, [*quarters[11:-2:4], quarters[-3]]), "--segment book")
    lossbook.load("series", "premium", simulated.volumes, "--segment book")
    return lossbook


@pytest.fixture(scope="module")
def project(new_project):
    return new_project()


def derived(lossbook, kind, source, options=""):
    lossbook(f"derive {kind} {source} --name from-{source}-{kind} {options}")
    return f"from-{source}-{kind}"


def all_cells(lossbook, dataset):
    rows = lossbook.sql(
        f"select segment, measure, origin, age_months, cumulative from prep.triangle_cell where dataset = '{dataset}'"
    )
    return {tuple(row.values())[:4]: row["cumulative"] for row in rows}


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--grain quarter --by injury --cap 9000",
        "--total --age-grain half-year --as-of 2005-09 --origin-basis report",
    ],
)
def test_triangles_equal_those_of_the_ledger_behind_the_runs(book, options):
    options += "".join(f" --measure {measure}" for measure in MEASURES)

    from_runs, from_ledger = (all_cells(book, derived(book, "triangle", name, options)) for name in ("runs", "ledger"))

    assert {key[1] for key in from_runs} == set(MEASURES)
    assert from_runs == pytest.approx(from_ledger, abs=1e-6)


def test_series_and_claims_equal_those_of_the_ledger(book):
    series = [
        rows_of(book, "data.series_point", derived(book, "series", name, "--premium-from premium"))
        for name in ("runs", "ledger")
    ]
    claims = [
        book.sql(
            "select claim_id, numbers, texts from prep.claim where dataset = "
            f"'{derived(book, 'claims', name, '--as-of 2005')}' order by 1"
        )
        for name in ("runs", "ledger")
    ]

    assert series[0] == series[1] != []
    assert claims[0] == claims[1] != []


def test_years_before_the_first_valuation_are_unknown(book):
    late, whole = (
        cells_of(book, derived(book, "triangle", name, "--total --as-of 2006")) for name in ("late", "ledger")
    )
    paid = book.column(
        f"select period from prep.series_point where dataset = '{derived(book, 'series', 'late', '--total')}' and "
        "series = 'paid' order by 1"
    )

    assert late == pytest.approx(
        {(origin, age): amount for (origin, age), amount in whole.items() if int(origin) + age // 12 > 2003}
    )
    assert paid == ["2004", "2005", "2006"]
    assert "history_before_first_run" in load_codes(book, "late")


def test_an_interim_run_after_year_ends_is_the_latest_diagonal(book):
    cells = cells_of(book, derived(book, "triangle", "late", "--total"))

    assert [age for origin, age in sorted(cells) if origin == "2005"] == [12, 24, 30]


def test_a_grain_that_the_valuations_lack_is_refused_with_those_that_they_allow(book):
    assert "--grain half-year or year" in book.fails("reserve late --grain quarter")
    assert "--grain quarter or half-year or year" in book.fails("trend runs --grain month")


def test_every_study_gives_what_it_gives_on_the_ledger(book):
    studies = {
        "reserve {} --total --model mack --premium-from premium": "reserve from latest.reserve_total",
        "backtest {} --total --model chain-ladder": "outcome from latest.backtest_outcome",
        "trend {} --total --series severity --model exponential": "annual_trend from latest.trend_indication",
        "bias {} --lines book --premium-from premium --model hindsight": "beta from latest.bias_beta",
        "severity {} --cost incurred --factor injury --model gamma-glm": "estimate from latest.coefficient",
    }
    for study, figures in studies.items():
        found = []
        for name in ("runs", "ledger"):
            said = book(f"{study.format(name)} --job {study.split()[0]}-{name} --no-report").stdout
            assert "Accident year" in said or not study.startswith("reserve")
            found.append(book.column(f"select {figures} where job = '{study.split()[0]}-{name}' order by 1"))
        assert found[0] == pytest.approx(found[1]) != []
    assert "case_reserves_only" in book.column("select code from latest.note where job = 'bias-runs'")


def test_an_export_loads_again_with_the_same_totals(book):
    path = book.root / "runs.csv"
    book("export --dataset late -o", path)

    book.load("loss-run", "again", path, "--segment book")

    sums = book.sql(
        "select list((valuation_date, paid, incurred) order by valuation_date) from prep.loss_run_total where "
        "dataset in ('late', 'again') group by dataset"
    )
    assert sums[0] == sums[1]


def test_each_change_is_listed_and_treated_as_the_load_says(project):
    project.load("loss-run", "changing", CHANGING, "--segment Line")
    triangle = derived(project, "triangle", "changing", "--measure closed_count")

    changes = project.sql("select claim_id, change_type, year(valuation_date) from prep.loss_run_change order by all")
    assert [tuple(row.values()) for row in changes] == [
        ("absent", "absent", 2021),
        ("dropped", "dropped", 2021),
        ("moved", "accident_date", 2022),
        ("moved", "segment", 2022),
        ("reopened", "reopened", 2022),
    ]
    assert {
        "claims_absent",
        "claims_dropped",
        "accident_dates_changed",
        "segments_changed",
        "claims_reopened",
    } <= load_codes(project, "changing")
    paid, incurred, closed = (cells_of(project, triangle, measure) for measure in ("paid", "incurred", "closed_count"))
    assert [paid["A", "2020", age] for age in (12, 24, 36)] == [1030, 1070, 1125]
    assert [incurred["A", "2020", age] for age in (12, 24, 36)] == [1625, 1125, 1125]
    assert [paid["B", "2020", age] for age in (12, 24, 36)] == [0, 300, 300]
    assert [closed["A", "2021", age] for age in (12, 24)] == [1, 0]
    # An earlier valuation knows nothing of a later correction.
    assert cells_of(project, derived(project, "triangle", "changing", "--as-of 2021"))["A", "2021", 12] == 307


def test_claims_that_come_and_go_are_a_warning_of_the_load_and_only_a_note_of_each_study(project):
    project.load("loss-run", "leaving", CHANGING)

    project("reserve leaving --model chain-ladder --job leaving --no-report")

    changes = "code in ('claims_absent', 'claims_dropped')"
    loaded = (
        f"select level from meta.load_note join meta.dataset using (load_id) where dataset = 'leaving' and {changes}"
    )
    assert project.column(loaded) == ["warning"] * 2
    assert project.column(f"select level from latest.note where job = 'leaving' and {changes}") == ["info"] * 2


def test_with_dropped_claims_zero_each_diagonal_is_its_files_total(project):
    project.load("loss-run", "zeroed", CHANGING, "--dropped-claims zero")

    paid = pd.Series(cells_of(project, derived(project, "triangle", "zeroed")))

    assert paid.groupby(lambda cell: int(cell[0]) + cell[1] // 12).sum().tolist() == [1030, 357, 432]


def test_years_that_fall_out_of_a_rolling_window_are_unknown_and_not_flat(project):
    rows = [
        f"{year}-{claim},{year}-06-01,{valued},{10 * (valued - year + 1)},5"
        for year in range(2018, 2023)
        for valued in range(year, min(year + 3, 2023))
        for claim in range(10)
    ]
    project.load("loss-run", "window", "Claim,DOL,As Of,Paid,Reserve\n" + "\n".join(rows))

    project("reserve window --model chain-ladder --no-report")

    assert max(age for _, age in cells_of(project, derived(project, "triangle", "window"))) == 36
    assert project.value("select reserve from latest.reserve_total where dataset like 'window%'") == pytest.approx(300)
    assert "run_lacks_origins" in project.column("select code from latest.note")
    assert "claims_dropped" not in load_codes(project, "window")


def test_a_claim_with_a_row_for_each_coverage_has_a_history_in_each(project):
    rows = "1,BI,2020-02-01,2020,5\n1,PD,2020-02-01,2020,7\n1,BI,2020-02-01,2021,50\n1,PD,2020-02-01,2021,8\n"
    project.load("loss-run", "covers", "Claim,Cover,DOL,As Of,Paid\n" + rows, "--segment Cover")

    paid = cells_of(project, derived(project, "triangle", "covers"))

    assert [paid[cover, "2020", age] for cover in ("BI", "PD") for age in (12, 24)] == [5, 50, 7, 8]
