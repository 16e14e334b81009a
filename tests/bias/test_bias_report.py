"""The bias report, in a browser."""

import pandas as pd
import pytest

from lossbook.estimators.bias.simulation import simulate_panel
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
    assert headline.startswith("Booked reserves look too high in 1988 to 1995")
    assert headline.endswith("for 1996 and 1997 they do not confirm one another.")
    caveats = page.inner_text("header + .caveats")
    assert all(words in caveats for words in ("ignore each year's news", "joint test rejects", "as independent"))
    assert page.locator("h2").all_inner_texts()[:4] == [
        "Beta by year",
        "In money",
        "The tests, and what they mean",
        "The variance of the errors",
    ]
    assert {"OLS", "Instrumented", "Hindsight"} <= set(page.locator("svg").first.locator("text").all_text_contents())
    assert "Are all the betas 1 together? No (Wald 238.78, p < 0.001)." in page.inner_text("body")
    assert page.pdf().startswith(b"%PDF")
    assert_sound_report(page)


def test_honest_reserves_get_no_firm_verdict_and_the_report_survives_a_reload(project):
    project("simulate panel --name honest --beta 1 --news 10%")
    result = project("bias honest --lines line")
    first = project.report("bias-honest").read_text(encoding="utf-8")
    run = project.value("select run_id from latest.run where job = 'bias-honest'")
    project("simulate panel --name honest --beta 0.7")
    project("bias honest --lines line --model hindsight --no-report")

    project(f"report --run {run}")

    assert result.stdout.splitlines()[1].startswith("There is no firm verdict")
    assert "what news in the reserves would cause" in first
    assert project.report(f"bias-honest.run-{run}").read_text(encoding="utf-8") == first


def test_segments_with_and_without_results_show_their_names_as_text(project, open_report):
    frame = simulate_panel(line_count=1, news=0.1)
    books = {
        "<script>alert(1)</script>": frame.query("origin >= 1985"),
        "$a$": frame.query("year != 1990"),
        "{{ 1 + 1 }}": frame.assign(premium=0),
    }
    project.load("panel", "books", pd.concat(rows.assign(line=name) for name, rows in books.items()), "--segment line")
    project("bias books --by line")

    page = open_report(project.report("bias-books"))

    single, deficient, empty = (page.locator(".segment", has=page.get_by_role("heading", name=n)) for n in books)
    assert "Are all the betas 1 together? The test is unavailable." in single.inner_text()
    assert "does not identify beta for 1990" in deficient.inner_text()
    assert "54 with zero premium" in empty.inner_text()
    assert page.locator(".overview tbody tr").count() == 3
    assert_sound_report(page)


@pytest.mark.parametrize("model", ["piecewise", "instrumented", "hindsight-money"])
def test_one_model_alone_is_reported_as_unchecked(project, model):
    project(f"bias high --lines line --model {model}")

    assert "and no other estimate checks it" in project.report("bias-high").read_text(encoding="utf-8")
