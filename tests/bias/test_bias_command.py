"""Loading panels, deriving them from triangles, and the options of the bias command."""

from pathlib import Path

import pandas as pd
import pytest

from lossbook.estimators.bias.models import MODELS, fit_model
from lossbook.estimators.bias.simulation import BETA, simulate_panel
from support.data import DEMO_DATA
from support.panels import panel_of

HEADER = "origin,year,payment,reserve,premium\n"
QUICK = "--draws 0 --no-report"


@pytest.fixture(scope="module")
def project(new_project):
    """Each test loads under a name of its own."""
    lossbook = new_project()
    lossbook("simulate panel --name toy")
    return lossbook


def betas(lossbook, job, model="ols", segment="all"):
    return lossbook.column(
        f"select beta from latest.bias_beta where job = '{job}' and model = '{model}' and segment = '{segment}' "
        "order by year"
    )


def codes(lossbook, job):
    return lossbook.column(f"select code from latest.note where job = '{job}'")


def cells(lossbook, dataset, names):
    rows = lossbook.sql(f"select {names} from prep.panel_cell where dataset = '{dataset}' order by origin, year")
    return [tuple(row.values()) for row in rows]


def test_a_simulated_panel_without_noise_gives_back_its_betas(project):
    project("simulate panel --name exact --gamma 0")

    project("bias exact --lines line")

    assert betas(project, "bias-exact") == pytest.approx(BETA, abs=1e-10)
    assert project.column("select distinct model from latest.bias_beta where job = 'bias-exact' order by 1") == sorted(
        MODELS
    )
    assert project.value("select (simulation -> 'beta')::double[] from meta.dataset where dataset = 'exact'") == [*BETA]
    assert project.value("select verdict from latest.bias_panel where job = 'bias-exact'") == "overstated"


@pytest.mark.parametrize(
    ("name", "options", "wanted"),
    [("under_reserved", "--lines line", "understated"), ("honest_one_line", "", "no clear bias")],
)
def test_a_shortfall_that_ols_hides_is_found_and_an_honest_line_is_cleared(project, name, options, wanted):
    # Both are simulated, with revisions: the first has a beta of 1.1 and the second of 1.
    project.load("panel", name, Path(__file__).with_name("cases") / f"{name}.csv", "--segment line")

    project(f"bias {name} {options} --job {name} {QUICK}")

    assert project.value(f"select verdict from latest.bias_panel where job = '{name}'") == wanted
    years = project.column(f"select verdict from latest.bias_year where job = '{name}' order by year")
    assert years[:-1] == [wanted] * 9
    assert years[-1] != "overstated"
    assert betas(project, name)[-1] < 0.8


def test_by_lines_and_where_sum_the_rest_before_dividing(project):
    frame = simulate_panel(line_count=12).assign(
        state=lambda f: f["line"] % 2, cover=lambda f: f["line"] % 3, premium=lambda f: 1e6 * f["line"]
    )
    project.load("panel", "book", frame, "--segment state --segment cover --segment line")

    project(f"bias book --by state --lines cover --where cover=0 --where cover=2 --model ols {QUICK}")

    for state, rows in frame[frame["cover"] != 1].groupby("state"):
        summed = rows.groupby(["cover", "origin", "year"], as_index=False).sum()
        wanted = fit_model(panel_of(summed, lines="cover")).beta
        assert betas(project, "bias-book", segment=state) == pytest.approx(wanted, rel=1e-9)


def test_a_sum_that_lacks_a_part_is_unknown_and_counted(project):
    project.load(
        "panel", "gap", simulate_panel().query("(line != 2) or (origin != 1988) or (year != 1990)"), "--segment line"
    )

    project(f"bias gap {QUICK}")

    counts = project.sql("select usable_rows, unknown_rows from latest.bias_panel where job = 'bias-gap'")
    assert counts == [{"usable_rows": 52, "unknown_rows": 2}]
    assert {"rows_left_out", "one_line_only"} <= set(codes(project, "bias-gap"))


def test_as_of_hides_later_years_from_the_fit_and_from_hindsight(project):
    project(f"bias toy --lines line --as-of 1991-06-30 --years 1986-1994 --job early {QUICK}")

    panel = panel_of(simulate_panel().query("year <= 1990"), lines="line")
    for model in ("ols", "hindsight"):
        assert betas(project, "early", model) == pytest.approx(fit_model(panel, model).beta, rel=1e-9)
    assert "fewer_years" in codes(project, "early")


def test_a_quarterly_triangle_is_summed_to_fiscal_years(project):
    # Each quarter pays 10 a quarter against an incurred 100, up to the first quarter of 2003.
    rows = [
        {"origin": f"{2001 + i // 4}Q{i % 4 + 1}", "age_months": 3 * n, "paid": 10 * n, "incurred": 100, "premium": 150}
        for i in range(9)
        for n in range(1, 10 - i)
    ]
    project.load("triangle", "quarters", pd.DataFrame(rows), "--year-end 6")

    assert cells(project, "quarters", "origin, valuation_date, payment, booked_reserve, premium, opening_ratio") == [
        ("2001", "2001-06-30", 100, 300, 600, None),
        ("2001", "2002-06-30", 160, 140, 600, 0.5),
        ("2002", "2002-06-30", 100, 300, 600, None),
    ]


def test_a_triangle_valued_in_mid_year_leaves_out_origins_that_have_not_ended(project):
    frame = simulate_panel(gamma=0, beta=[0.9], years=(2001, 2012), line_count=2).query("origin >= 2000")
    paid = frame.groupby(["line", "origin"])["payment"].cumsum()
    triangle = frame.assign(
        age_months=12 * (frame["year"] - frame["origin"]) + 9, paid=paid, incurred=paid + frame["reserve"]
    )
    project.load("triangle", "september", triangle.drop(columns=["year", "payment", "reserve"]), "--segment line")

    project(f"bias september --lines line --ages 2-6 {QUICK}")

    assert betas(project, "bias-september") == pytest.approx([0.9] * 12)
    assert (
        project.value("select min(valuation_date) from latest.bias_year where job = 'bias-september'") == "2001-09-30"
    )
    assert project.value("select year from latest.bias_adequacy where job = 'bias-september'") == 2012
    assert "not_year_end_valuation" in codes(project, "bias-september")


def test_case_and_bulk_reserves_stand_in_for_incurred(project):
    frame = simulate_panel(gamma=0, beta=[0.9], line_count=2).query("origin >= 1985")
    triangle = frame[["line", "origin", "premium"]].assign(
        valuation=frame["year"], paid=frame.groupby(["line", "origin"])["payment"].cumsum(), case=0.6 * frame["reserve"]
    )
    project.load("triangle", "case", triangle, "--segment line")
    project.load("triangle", "both", triangle.assign(bulk=0.4 * frame["reserve"]), "--segment line")
    project.load("triangle", "full", triangle.assign(incurred=triangle["paid"] + frame["reserve"]), "--segment line")

    jobs = {"bias-case": "case", "bias-both": "both", "bias-full": "full", "derived": "full --year-end 12"}

    for job, source in jobs.items():
        project(f"bias {source} --lines line --model ols --job {job} {QUICK}")

    assert betas(project, "bias-both") == pytest.approx([0.9] * 10)
    assert betas(project, "bias-case") == pytest.approx([1.5] * 10)
    assert [job for job in jobs if "case_reserves_only" in codes(project, job)] == ["bias-case"]


def test_a_panel_keeps_zero_unknown_and_absent_apart(project):
    text = "AY,Year,Paid in year,Reserve,Premium\n2001,2002-06-30,0,,50\n2001,2001,5,8,\n2001,2004,-1,2,50\n"

    project.load("panel", "small", text, "--map origin=AY --map 'payment=Paid in year' --year-end 6")

    assert cells(project, "small", "valuation_date, payment, booked_reserve, premium, opening_ratio") == [
        ("2001-06-30", 5, 8, 50, None),
        ("2002-06-30", 0, None, 50, 0.16),
        ("2004-06-30", -1, 2, 50, None),
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2001,2000,1,1,1", "row 2, column 'year': '2000' is before the row's origin"),
        ("2001,2001,1,1,1\n2001,2001,2,2,1", "row 3: segment all, origin 2001, year 2001 was already given"),
        ("2001,2001,1,1,1\n2001,2002,1,1,2", "row 3: premium 2 differs from the 1 given earlier"),
        ("2001,2001-06-30,1,1,1", "give --year-end"),
        ("2001Q1,2001,1,1,1", "is a quarter, not a year"),
        ("2001,2001,1,,1", "every reserve is blank"),
    ],
)
def test_a_bad_panel_is_refused_with_its_place(project, rows, message):
    error = project.fails("load panel --name bad", project.write("bad.csv", f"{HEADER}{rows}\n"))

    assert message in error
    assert "Nothing was loaded" in error


@pytest.mark.parametrize(
    ("words", "exit_code", "message"),
    [
        ("bias toy --years 1994-1986", 2, "must run upwards"),
        ("bias toy --ages 0-6", 2, "between 1 and 150"),
        ("bias toy --years nineties", 2, "Write it like 1989-1997"),
        ("bias toy --min-premium -1", 2, "is negative"),
        ("bias toy --lines lines", 1, "Did you mean 'line'?"),
        ("bias toy --lines line --by LINE", 1, "both name 'line'"),
        ("bias toy --years 2010-2020", 1, "payment years are 1986-1994, and it has reserves at ages 0-6"),
        ("bias toy --as-of 1980", 1, "payment years are 1986-1994"),
        ("bias toy --model piecewise --kink 1994", 1, "Choose one from 1986 to 1993"),
        ("simulate panel --name bad --beta 0", 1, "Each beta must lie between"),
        ("simulate panel --name bad --years 1990 --beta 1 --beta 1 --beta 1", 1, "3 betas for 2 year ends"),
    ],
)
def test_bad_options_get_a_remedy(project, words, exit_code, message):
    assert message in project.fails(words, exit_code=exit_code)


def test_a_triangle_without_incurred_or_premium_is_refused(project):
    project.load("triangle", "paid", DEMO_DATA / "taylor_ashe.csv")

    assert "has paid and lacks incurred, premium" in project.fails("bias paid")
    assert cells(project, "paid", "year") == []
