"""The report on an analysis of several measures: its exhibits, its words, and each segment's."""

import re

import pandas as pd
import pytest

from lossbook.jobs.options.judgement import JUDGEMENT_OPTIONS
from lossbook.reports.notes import _actions, without_commands
from lossbook.reports.reserve.choice_words import SENTENCES, choice_sentences
from lossbook.warehouse.note_codes import note_kinds
from support.browser import assert_sound_report
from support.data import DEMO_DATA, classic

NAMES = '\n[settings.segment_names]\nbook0 = "Workers\' <b>compensation</script>"\n'


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    settings = lossbook.root / "lossbook.toml"
    settings.write_text(settings.read_text() + NAMES)
    xyz = classic("friedland_xyz")
    lossbook.load("triangle", "xyz", xyz)
    lossbook("reserve xyz --model chain-ladder --as-of 2007 --job prior --no-report")
    judgement = DEMO_DATA / "xyz.toml"
    lossbook("reserve xyz --model chain-ladder --prior-from prior --job xyz --judgement", judgement)
    books = pd.concat(
        xyz.assign(book=f"book{n}", paid=xyz["paid"] * (n + 1), incurred=xyz["incurred"] * (n + 1)) for n in range(8)
    )
    lossbook.load("triangle", "books", books, "--segment book")
    lossbook("reserve books --model chain-ladder --model incurred.chain-ladder --job books")
    return lossbook


def table(page, caption):
    """As text, by the first column."""
    script = "table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent))"
    header, *rows = page.get_by_role("group", name=caption).first.locator("table").evaluate(script)
    return pd.DataFrame(rows, columns=header).set_index(header[0])


def numbers(frame):
    return frame.replace(",", "", regex=True).astype(float)


def test_the_summary_adds_up_across_and_down(project, open_report):
    page = open_report(project.report("xyz"))
    shown = numbers(table(page, "Summary by accident year").drop(columns="Loss ratio"))

    assert (shown["Case reserves"] + shown["IBNR"] == shown["Unpaid"]).all()
    assert (shown["Paid"] + shown["Unpaid"] == shown["Ultimate"]).all()
    assert (shown.drop("Total").sum() == shown.loc["Total"]).all()
    stored = project.column("select ibnr from latest.reserve_summary where job = 'xyz' order by origin")
    assert list(shown["IBNR"].drop("Total")) == pytest.approx(stored, abs=1)
    assert page.locator("nav li > a").all_inner_texts()[:5] == [
        "Summary by accident year", "Selection", "Development", "Methods", "Diagnostics"
    ]  # fmt: skip
    assert_sound_report(page)


def test_methods_on_incurred_are_compared_by_unpaid(project, open_report):
    shown = table(open_report(project.report("xyz")), "The methods side by side")
    unpaid = project.value(
        "select unpaid from latest.reserve_total where job = 'xyz' and model = 'incurred.chain-ladder'"
    )

    assert shown.loc["Incurred chain ladder", "Unpaid"] == f"{unpaid:,.0f}"
    assert "Paid chain ladder" in shown.index


def test_the_selection_and_factors_stand_beside_the_previous_ones(project, open_report):
    page = open_report(project.report("xyz"))
    selection, factors = table(page, "Selected weights"), table(page, "Paid age-to-age factors")
    prior = project.value("select selected_factor from latest.reserve_factor where job = 'prior' and age_months = 12")
    cells = classic("friedland_xyz").pivot(index="origin", columns="age_months", values="paid")[[12, 24]].dropna()

    assert selection.loc["2008", "Incurred Bornhuetter-Ferguson"] == "50%"
    assert selection.loc["2000", ["Set by hand", "Selected ultimate"]].tolist() == ["IBNR", f"{37_246 + 150:,}"]
    assert "a claim that may be reopened" in " ".join(page.locator(".footnote").all_inner_texts())
    assert list(table(page, "Ultimates against the previous").index[-2:]) == ["2007", "Total"]
    assert factors.iloc[:, 0]["Previous selection"] == f"{prior:.3f}"
    assert factors.iloc[:, 0]["Simple, all"] == f"{(cells[24] / cells[12]).mean():.3f}"
    assert table(page, "Paid to incurred").loc["2008", "12"] == f"{3409 / 18_632:.1%}"


def test_options_and_run_numbers_appear_only_in_the_closing_section(project, open_report):
    page = open_report(project.report("xyz"))
    page.evaluate("document.querySelector('.appendix').remove()")

    assert not re.findall(r"--[a-z]+|\brun \d|\b[Oo]rigins?\b|chain-ladder", page.text_content("main"))


def test_a_chart_shows_its_value_under_the_pointer(project, open_report):
    page = open_report(project.report("xyz"))
    svg = page.get_by_role("img", name="Paid to incurred")
    svg.scroll_into_view_if_needed()
    x, y = svg.evaluate(
        """svg => {
            const [x, y] = JSON.parse(svg.dataset.points).find(point => point[2].startsWith("12 months, 2008"));
            const place = new DOMPoint(x, y).matrixTransform(svg.getScreenCTM());
            return [place.x, place.y];
        }"""
    )

    page.mouse.move(x, y)

    assert page.text_content(".tip") == f"12 months, 2008: {3409 / 18_632:.1%}"


def test_the_smallest_segment_opens_from_the_total_under_its_name(project, open_report):
    page = open_report(project.report("books"))
    name = "Workers' <b>compensation</script>"

    page.locator(".overview").get_by_role("link", name=name).click()

    opened = page.locator("#opened")
    assert opened.locator("h2").inner_text() == name
    assert table(opened, "Summary by accident year").loc["Total", "Paid"] == "330,627"
    assert table(opened, "Incurred age-to-age factors").shape[1] == 11
    assert table(page, "Summary by accident year").loc["Total", "Paid"] == f"{36 * 330_627:,}"
    assert_sound_report(page)


def test_the_index_counts_the_warnings_that_a_report_leads_with(project, open_report):
    count = open_report(project.report("books")).locator(".cautions .count").first.inner_text()

    assert f"{count}." in open_report(project.report("index")).locator("article", has_text="books").inner_text()


def test_a_filtered_headline_says_so_and_the_terminal_splits_unpaid(project):
    output = project("reserve books --where book=book0 --model standard --no-report").stdout

    assert output.splitlines()[1].endswith("limited to Workers' <b>compensation</script>.")
    assert "With 330,627 paid to date" in output
    assert re.search(r"Total +330,627 +118,999 ", output)


def test_a_name_must_be_text(lossbook):
    (lossbook.root / "lossbook.toml").write_text("[settings.segment_names]\nmotor = 3\n")

    assert "motor" in lossbook.fails("simulate triangle --name toy")


def test_every_choice_has_a_sentence():
    assert JUDGEMENT_OPTIONS.keys() == {"select", *SENTENCES}
    assert choice_sentences("select", ["newest-2=smooth:0.5,cape-cod:0.5"], "accident year") == (
        "For the latest 2 accident years, the selection is 50% smooth and 50% Cape Cod."
    )


def test_a_leading_warning_drops_its_commands_and_is_ranked_by_a_real_code():
    assert without_commands("It is 1.5 too low. Give --tail. Or not.") == "It is 1.5 too low. Or not."
    assert without_commands("Odd in 3 segments; the table meta.load_finding lists where.") == "Odd in 3 segments."
    assert _actions().keys() <= note_kinds().keys()
