"""One company's close on Schedule P: the booked reserves, the forecasts, and the report."""

import re
import shlex
import shutil
import subprocess

import pandas as pd
import pytest
from pytest import approx

from lossbook.api import Project
from support.browser import assert_sound_report
from support.closes import LADDER, RESERVE, causes, codes, exact
from support.data import DEMO_DATA, SCHEDULE_P

SETTINGS = """
[settings]
company = "<b>Mutual</b> & Co"
purpose = "Year-end accounts"
responsible_actuary = "The chief actuary"
valuation_basis = "Net, undiscounted"
"""


@pytest.fixture(scope="module")
def company():
    return pd.read_csv(SCHEDULE_P).query("GRCODE == 715")


@pytest.fixture(scope="module")
def project(new_project, company):
    lossbook = new_project()
    (lossbook.root / "lossbook.toml").write_text(SETTINGS)
    lossbook.load("triangle", "p", company)
    lossbook.load("series", "cpi", DEMO_DATA / "us_cpi.csv")
    lossbook("bias p --lines line --model ols --model hindsight --draws 0 --no-report")
    for year, report in ((1996, "--no-report"), (1997, "")):
        lossbook(f"trend cpi --as-of {year} --model exponential --job prices --no-report")
        lossbook(f"reserve p --by line --as-of {year} --trend-from prices --job lines --detail wkcomp {report}")
    lossbook("review lines --bias bias-p --detail prodliab")
    return lossbook


def test_the_change_ties_to_both_runs_and_to_the_file(project, company):
    paid = company.query("AccidentYear < 1997").groupby("DevelopmentYear")["CumPaidLoss"].sum()
    ends = "select sum(amount) from latest.reserve_change where job = 'review-lines' and step in ('opening', 'closing')"

    found = causes(project, "review-lines")

    assert found.keys() == {"payments", "experience", "later_ages", "assumptions", "new_origins"}
    assert found["payments"] == paid[1996] - paid[1997]
    assert project.column(f"{ends} group by step order by step desc") == approx(
        project.column("select reserve from result.reserve_sum where model = 'headline' order by run_id")[:2]
    )


def test_actuals_are_set_against_the_earlier_runs_own_range(project, company):
    rows = project.sql(
        """
        select actual.segment, actual_amount, flag, [expected_amount, actual.lower, actual.upper] as shown,
            [earlier.reserve, earlier.lower, earlier.upper] as forecast
        from latest.actual_expected as actual
        join result.review using (run_id)
        join result.reserve_by_period as earlier on earlier.run_id = opening_run_id and period = '1997'
            and earlier.segment = actual.segment and earlier.model = actual.model
        where job = 'review-lines'
        """
    )
    paid = company.query("1988 < AccidentYear < 1997").groupby(["LOB", "DevelopmentYear"])["CumPaidLoss"].sum()

    assert len(rows) == 5
    for row in rows:
        actual, (_, lower, upper) = paid[row["segment"], 1997] - paid[row["segment"], 1996], row["forecast"]
        assert row["actual_amount"] == actual
        assert row["shown"] == approx(row["forecast"])
        assert row["flag"] == ("above" if actual > upper else "below" if actual < lower else "within")


def test_booked_is_incurred_less_paid_without_what_is_held_for_the_tail(project, company):
    latest = company.query("DevelopmentYear == 1997 and LOB == 'wkcomp'").set_index("AccidentYear")
    unpaid = latest["IncurLoss"] - latest["CumPaidLoss"]
    for_tail = (latest["IncurLoss"] * unpaid[1988] / latest["IncurLoss"][1988]).clip(upper=unpaid).sum()

    (row,) = project.sql("from latest.review_segment where job = 'review-lines' and segment = 'wkcomp'")

    assert row["booked_reserve"] == unpaid.sum()
    assert row["margin"] == approx(unpaid.sum() - for_tail - row["reserve"])


def test_the_ends_of_the_range_are_the_5th_and_95th_percentiles(project):
    (whole,) = project.sql("from latest.review where job = 'review-lines'")
    (line,) = project.sql("from latest.review_segment where job = 'review-lines' and segment = 'wkcomp'")
    again = f"review lines --since-run {whole['opening_run_id']} --job given --no-report"

    project(f"{again} --booked {whole['upper'] + whole['booked_for_tail']}")
    assert project.value("select booked_probability from latest.review where job = 'given'") == approx(0.95)

    in_part = project(f"{again} --booked wkcomp={line['lower'] + line['booked_for_tail']}")
    assert "incurred less paid stands for it there" in in_part.stderr
    assert project.sql(
        "select round(booked_probability, 6) as chance from latest.review_segment "
        "where job = 'given' and booked_source = 'given'"
    ) == [{"chance": 0.05}]
    assert "Did you mean 'wkcomp'?" in project.fails(f"{again} --booked wkcom=5")
    assert "for the whole and for a segment" in project.fails(f"{again} --booked wkcomp=5 --booked 9")
    assert "plain digits" in project.fails(f"{again} --booked 1,000", exit_code=2)


def test_on_incurred_the_books_are_held_against_all_that_is_unpaid(project):
    # Incurred is the ultimate from the start, so nothing is needed beyond it.
    project.load("triangle", "known", exact(2004).eval("incurred = (origin - 1999) * 360.0"))
    project(f"reserve known --measure incurred --job ibnr {LADDER}")

    (row,) = Project(project.root).run("review", "ibnr", booked=[1000], no_report=True)["review"].to_dict("records")

    assert (row["reserve"], row["needed_reserve"], row["margin"]) == approx((0, RESERVE, 1000 - RESERVE))
    assert "booked_below_estimate" in codes(project, "review-ibnr")


def test_the_report_is_sound_and_links_to_what_is_written(project, open_report):
    page = open_report(project.report("review-lines"))

    assert_sound_report(page)
    first = page.inner_text(".first-page")
    for text in (
        "<b>Mutual</b> & Co",
        "Year-end accounts",
        "The chief actuary",
        "Net, undiscounted",
        "thousands of USD",
    ):
        assert text in first
    assert "History. " in first
    assert not re.search(r"--[a-z]|bias-p|review-lines|\brun \d|\borigins?\b", first)
    assert first.index("it is up") < first.index("It rose by") < first.index("It fell by")
    assert page.eval_on_selector_all(".first-page a", "links => links.map(a => a.getAttribute('href'))") == [
        "lines.html"
    ]
    page = open_report(project.report("lines"))
    assert "Two points higher" in page.inner_text("body")


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on the PATH")
def test_the_fullest_first_page_prints_on_one_sheet(project, company, open_report, tmp_path):
    restated = company.query("LOB != 'ppauto' and AccidentYear != 1990").eval("CumPaidLoss = CumPaidLoss * 1.3")
    project.load("triangle", "p2", restated.eval("EarnedPremNet = EarnedPremNet * 1.1"))
    project("reserve p2 --by line --trend-from prices --discount-rate 3% --job full --no-report")
    project("trend cpi --model exponential --job other --no-report")
    texts = [
        f"--{name}={'Many words. ' * 60}" for name in ("company", "purpose", "responsible-actuary", "valuation-basis")
    ]
    since = project.value("select opening_run_id from latest.review where job = 'review-lines'")
    project(f"review full --since-run {since} --bias bias-p --trend other --detail wkcomp", *texts)
    page = open_report(project.report("review-full"))

    assert "more warning" in page.inner_text(".first-page")
    assert "History, from a study that may cover other business." in page.inner_text(".first-page")
    for paper in ("A4", "Letter"):
        page.pdf(path=tmp_path / "review.pdf", format=paper)
        sheets = subprocess.check_output(["pdftotext", tmp_path / "review.pdf", "-"], text=True).split("\f")
        assert "Discounted, the reserve" in " ".join(sheets[0].split())
        assert sheets[1].startswith("Contents")


def test_a_report_keeps_its_settings_and_takes_the_companys_template(project, lossbook):
    shutil.copytree(project.root, lossbook.root, dirs_exist_ok=True)
    (lossbook.root / "lossbook.toml").write_text('[settings]\ncompany = "Renamed"\n')
    template = lossbook.root / "templates" / "review.html"
    template.parent.mkdir()
    template.write_text(
        '{% extends "lossbook/review.html" %}{% block sign_off %}For {{ review.company }}{% endblock %}'
    )

    lossbook("report review-lines")

    html = lossbook.report("review-lines").read_text(encoding="utf-8")
    assert "For &lt;b&gt;Mutual&lt;/b&gt; &amp; Co" in html
    assert "Renamed" not in html
    command = html.partition("<code>lossbook review ")[2].partition("</code>")[0]
    lossbook("review", *shlex.split(command), "--no-report")
    assert causes(lossbook, "review-lines") == approx(causes(project, "review-lines"))
