"""The reserve report and the index, in a browser."""

import shutil
import subprocess

import pandas as pd
import pytest

from support.browser import assert_sound_report
from support.data import DEMO_DATA, SCHEDULE_P, classic


@pytest.fixture(scope="module")
def raa(new_project):
    lossbook = new_project()
    lossbook.load("triangle", "raa", DEMO_DATA / "raa.csv")
    lossbook("reserve raa --model two-trend --measure incurred --job raa")
    return lossbook


def test_the_answer_comes_first_and_the_means_to_repeat_it_last(raa, open_report):
    page = open_report(raa.report("raa"))

    assert "is 90,700, with a 90% range of 41,700 to 165,000" in page.inner_text("header .headline")
    assert page.locator("h2").last.inner_text() == "Data, assumptions and run details"
    assert page.locator(".projected").locator("td.forecast").count() == 45
    assert page.locator(".projected").locator("td.left-out").all_text_contents() == ["-103"]
    assert raa.value("select sha256 from meta.load_file") in page.inner_text("body")
    assert page.pdf().startswith(b"%PDF")
    assert_sound_report(page)


def test_a_trend_is_also_given_as_a_rate_a_year(raa, open_report):
    table = open_report(raa.report("raa")).get_by_role("group", name="Coefficients")
    rate = raa.value("select annual_trend from result.coefficient where term = 'development'")

    assert table.locator("tr", has_text="Development").locator("td").last.inner_text() == f"{rate:+.1%}"


def test_a_date_or_an_option_is_never_split_over_two_lines(raa, open_report):
    page = open_report(raa.report("raa"))

    assert {"31 December 1990", "--measure"} <= set(page.locator(".unbroken").all_inner_texts())


def test_the_index_links_to_the_report(raa, open_report):
    page = open_report(raa.report("index"))
    assert_sound_report(page)

    page.click("a[href='raa.html']")

    assert page.inner_text("h1") == "Reserves: raa"


@pytest.fixture(scope="module")
def many(new_project):
    lossbook = new_project()
    lossbook.load("triangle", "p", pd.read_csv(SCHEDULE_P).query("LOB in ('medmal', 'prodliab') or GRCODE == 715"))
    lossbook("reserve p --model two-trend --where line=medmal --where line=prodliab --detail 'medmal / 669'")
    return lossbook


def test_a_caution_on_many_segments_is_shown_by_the_largest(many, open_report):
    page = open_report(many.report("reserve-p"))
    largest = many.value(
        "select arg_max(segment, reserve) from result.reserve_total "
        "where segment in (select segment from result.note where code = 'paid_falls')"
    )

    assert f"For example, {largest}:" in page.locator(".cautions li", has_text="Paid falls, in").first.text_content()
    assert page.inner_text(".scope") == "line medmal or prodliab"


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on the PATH")
def test_a_long_table_repeats_its_headings_on_paper(many, open_report, tmp_path):
    open_report(many.report("reserve-p")).pdf(path=tmp_path / "many.pdf")

    sheets = subprocess.check_output(["pdftotext", tmp_path / "many.pdf", "-"], text=True).split("\f")

    assert sum("Warnings" in sheet and "Segment" in sheet for sheet in sheets) > 1


def test_many_segments_can_be_sorted_and_filtered(many, open_report):
    page = open_report(many.report("reserve-p"))
    rows = page.locator(".overview tbody tr:visible")
    assert rows.count() == 104
    assert_sound_report(page)

    page.fill("input[type=search]", "MEDMAL")
    page.get_by_role("button", name="Paid to date").click()

    paid = [float(row.locator("td").first.get_attribute("data-value") or 0) for row in rows.all()]
    assert len(paid) == 34
    assert paid == sorted(paid, reverse=True)
    assert [title.split(" (")[0] for title in page.locator(".segment h2").all_inner_texts()] == ["medmal / 669"]


def test_names_show_as_text_and_stay_in_the_reports_folder(lossbook, open_report):
    names = ["<script>alert(1)</script>", "$a$", "{{ 1 + 1 }}"]
    frame = pd.concat(classic("uk_motor").assign(triangle=name) for name in names)
    lossbook.load("triangle", "t", frame, "--segment triangle")

    lossbook("reserve t --model two-trend --job '../<i>up'")

    (report,) = set((lossbook.root / "reports").glob("*.html")) - {lossbook.report("index")}
    assert sorted(open_report(report).locator(".segment h2").all_inner_texts()) == sorted(names)
    assert "../<i>up" in open_report(lossbook.report("index")).inner_text("body")


def test_an_old_report_is_rebuilt_after_the_data_has_changed(lossbook):
    lossbook("simulate triangle --name toy --seed 1")
    lossbook("reserve toy --model two-trend")
    first = lossbook.report("reserve-toy").read_text(encoding="utf-8")
    lossbook("simulate triangle --name toy --seed 2")
    lossbook("reserve toy --model two-trend")

    lossbook("report --run 1")

    assert "simulated data" in first
    assert lossbook.report("reserve-toy.run-1").read_text(encoding="utf-8") == first
    assert lossbook.report("reserve-toy").read_text(encoding="utf-8") != first


def test_a_selection_is_the_headline_beside_the_models_and_the_marked_exhibit(lossbook, open_report):
    lossbook.load("triangle", "abc", DEMO_DATA / "abc.csv")
    choice = '[[choice]]\nauthor = "<b>Team</b>"\nreason = "A fault."\n'
    choice += 'exclude-cell = "1982:72"\nselected-factor = "120=1.02"'
    models = "--model smooth --model piecewise --model bornhuetter-ferguson --select mack,cape-cod --tail exponential"

    lossbook(f"reserve abc {models} --discount-rate 3% --judgement", lossbook.write("choices.toml", choice))

    page = open_report(lossbook.report("reserve-abc"))
    selected = lossbook.value("select reserve from latest.reserve_total where model = 'selection'")
    assert f"is {selected / 1e6:.2f} million, with a 90% range" in page.inner_text("header .headline")
    compared = page.get_by_role("group", name="The methods side by side").locator("tbody th").all_inner_texts()
    assert compared == ["Selection", "Smooth", "Piecewise", "Mack", "Cape Cod", "Bornhuetter-Ferguson"]
    assert "Team" not in page.inner_text("header")
    assert "<b>Team</b>" in page.get_by_role("group", name="Choices").inner_text()
    assert page.locator(".ratios td.left-out").all_inner_texts() == [f"{944_614 / (944_614 - 82_400):.3f} x"]
    assert "1.020 *" in page.locator(".ratios td.selected").all_inner_texts()
    titles = " ".join(page.locator("figcaption").all_text_contents())
    for finding in (
        "one outcome in twenty",
        "90% developed",
        "accident year level",
        "Increments peak",
        "calendar level",
    ):
        assert finding in titles
    assert_sound_report(page)
