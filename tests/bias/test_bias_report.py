"""The bias report, in a browser."""

import pandas as pd
import pytest

from lossbook.estimators.bias.models import MODELS
from lossbook.estimators.bias.simulation import simulate_panel
from lossbook.reports.bias.stored import VERDICTS
from support.browser import assert_sound_report
from support.data import SCHEDULE_P


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    lossbook("simulate panel --name high --beta 0.7")
    return lossbook


def test_the_verdict_leads_with_its_caveats_beside_it(project, open_report):
    project.load("triangle", "p", SCHEDULE_P)
    project("bias p --lines line")

    page = open_report(project.report("bias-p"))

    headline = page.inner_text("header .headline")
    assert all(figure in headline for figure in ("too high", "1988 to 1996", "4.4%", "1997"))
    assert page.locator("header + .caveats li").count() == 4
    assert page.locator("h2").all_inner_texts()[:3] == ["Reserve development", "The latest reserve", "Beta by year"]
    assert f"{project.value('select reserve from latest.bias_adequacy'):,.0f}" in page.inner_text("body")
    assert {"OLS", "Instrumented", "Hindsight"} <= set(page.locator("svg").nth(1).locator("text").all_text_contents())
    # Booked, re-estimated and their ratio at the end of 1988, from the file's cells of that accident year.
    cells = pd.read_csv(SCHEDULE_P).query("AccidentYear == 1988").groupby("DevelopmentYear")
    paid, incurred = cells["CumPaidLoss"].sum(), cells["IncurLoss"].sum()
    booked, re_estimated = incurred[1988] - paid[1988], incurred[1997] - paid[1988]
    first_row = page.locator("table:has-text('Run-off of') tbody tr").first.inner_text().split()
    assert first_row[:4] == ["1988", f"{booked:,}", f"{re_estimated:,}", f"{re_estimated / booked - 1:+.1%}"]
    assert "Wald 238.78" in page.inner_text("body")
    assert page.pdf().startswith(b"%PDF")
    assert_sound_report(page)


def test_honest_reserves_are_cleared_and_the_report_survives_a_reload(project):
    project("simulate panel --name honest --beta 1 --news 10%")
    result = project("bias honest --lines line --draws 0")
    first = project.report("bias-honest").read_text(encoding="utf-8")
    run = project.value("select run_id from latest.run where job = 'bias-honest'")
    project("simulate panel --name honest --beta 0.7")
    project("bias honest --lines line --model hindsight --no-report")

    project(f"report --run {run}")

    assert VERDICTS["no clear bias"].lower() in result.stdout.splitlines()[1]
    assert project.report(f"bias-honest.run-{run}").read_text(encoding="utf-8") == first


def test_segments_with_and_without_results_show_their_names_as_text(project, open_report):
    frame = simulate_panel(line_count=1, news=0.1)
    books = {
        "<script>alert(1)</script>": frame.query("origin >= 1985"),
        "$a$": frame.query("year != 1990"),
        "{{ 1 + 1 }}": frame.assign(premium=0),
    }
    project.load("panel", "books", pd.concat(rows.assign(line=name) for name, rows in books.items()), "--segment line")
    project("bias books --by line --draws 0")

    page = open_report(project.report("bias-books"))

    single, deficient, empty = (page.locator(".segment", has=page.get_by_role("heading", name=n)) for n in books)
    reasons = {"joint_test_unavailable": single, "rank_deficient_panel": deficient, "empty_panel": empty}
    for code, section in reasons.items():
        message = project.value(f"select message from latest.note where job = 'bias-books' and code = '{code}'")
        assert message in section.inner_text()
    assert page.locator(".overview tbody tr").count() == 3
    assert_sound_report(page)


def test_a_segment_ties_to_its_whole_reserve_and_opens_by_its_link(project, open_report):
    frame = simulate_panel(line_count=2, news=0.05)
    project.load("panel", "two", frame, "--segment line")

    answer = project("bias two --by line --ages 1-3 --model hindsight-money --detail 1").stdout

    # The fit stops at age 3, but the latest reserve is that of all ages.
    for booked in frame.query("year == 1994").groupby("line")["reserve"].sum():
        assert f"{booked:,.0f}" in answer
    page = open_report(project.report("bias-two"))
    page.locator(".overview").get_by_role("link", name="2", exact=True).click()
    modelled = project.value("select reserve from latest.bias_adequacy where job = 'bias-two' and segment = '2'")
    assert f"{modelled:,.0f}" in page.inner_text("#opened section")


@pytest.mark.parametrize("model", ["piecewise", "instrumented", "hindsight-money"])
def test_the_verdict_does_not_depend_on_the_models(project, model):
    result = project(f"bias high --lines line --model {model} --draws 0")

    assert "too high in 1985 to 1993" in result.stdout.splitlines()[1]
    assert MODELS[model].title in project.report("bias-high").read_text(encoding="utf-8")


def test_a_negative_beta_is_stored_but_never_shown_as_a_needed_reserve(project):
    project("simulate panel --name wild --beta 1 --news 30% --segments 1 --seed 1")

    result = project("bias wild --draws 0")

    rows = project.sql("from latest.bias_beta where job = 'bias-wild' and model = 'ols' and beta < 0")
    page = project.report("bias-wild").read_text(encoding="utf-8")
    assert rows
    for row in rows:
        assert f"{row['beta']:.3f}" not in result.stdout
        assert f"{row['restated_reserve']:,.0f}" not in page
        assert f"{row['beta']:.3f}" in page


@pytest.mark.parametrize(
    ("process", "options", "verdict"),
    [
        ("--years 1993-1994", "", "unconfirmed"),
        ("--gamma 0 --beta 1", "--model hindsight", "no clear bias"),
        ("--beta 1.3 --beta 1.3 --beta 1.3 --beta 1.3 --beta 0.7", "--model hindsight-money", "mixed"),
    ],
)
def test_every_kind_of_verdict_has_a_report(project, process, options, verdict):
    project(f"simulate panel --name kind {process}")

    project(f"bias kind --lines line {options} --draws 0")

    assert verdict in project.column("select verdict from latest.bias_panel where job = 'bias-kind'")
    assert project.report("bias-kind").is_file()
