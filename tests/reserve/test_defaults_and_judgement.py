"""The default models, the judgement file and the exhibit, through the command line."""

import math

import pandas as pd
import pytest
from pytest import approx

from lossbook.api import Project
from lossbook.jobs.options.reserve import ReserveOptions
from lossbook.jobs.studies.reserve.study import with_chosen_models
from lossbook.warehouse.note_codes import topic_of
from support.closes import codes, note_text
from support.data import DEMO_DATA, classic, expected, tidy

FIGURES = expected("reserve_models")
LINES = {
    "auto": [[100, 150, 165], [100, 200, 230], [100, 170], [100]],
    "home": [[100, 190, 200], [100, 120, 130], [100, 160], [100]],
}
JUDGEMENT = """
[[choice]]
author = "Reserving team"
reason = "The lowest ratio is a data fault."
drop-low = 1

[[choice]]
where = { line = "home" }
author = "Peer review"
reason = "The newest year is too green."
prior-loss-ratio = "80%"
select = "newest-1=bornhuetter-ferguson"

[[choice]]
segment = "marine"
author = "Peer review"
reason = "It is in run-off."
tail = 1.1

[[choice]]
measure = "incurred"
author = "Peer review"
reason = "Case reserves are redundant."
selected-factor = "12=0.9"
"""


def lines(rows_by_line):
    return pd.concat(tidy(rows, premium=[250] * 5).assign(line=line) for line, rows in rows_by_line.items())


@pytest.fixture(scope="module")
def book(new_project):
    lossbook = new_project()
    lossbook.load("triangle", "book", lines(LINES), "--segment line")
    lossbook.load("triangle", "ta", DEMO_DATA / "taylor_ashe.csv")
    return lossbook


def by(lossbook, key, value, view, job, condition="true"):
    rows = lossbook.sql(f"select {key} as k, {value} as v from latest.{view} where job = '{job}' and {condition}")
    return {row["k"]: row["v"] for row in rows}


def test_the_default_is_smooth_beside_mack_and_given_premium_cape_cod(book):
    bare = book("reserve ta --no-report")
    book("reserve book --no-report")

    assert by(book, "model", "is_headline", "reserve_total", "reserve-ta") == {"smooth": True, "mack": False}
    assert by(book, "model", "is_headline", "reserve_total", "reserve-book", "segment = 'auto'") == {
        "smooth": True,
        "mack": False,
        "cape-cod": False,
    }
    assert "Mack 18.7 million" in bare.stdout
    assert "+1.8%" in note_text(book, "reserve-ta", "still_developing")
    assert "120 months" in note_text(book, "reserve-ta", "still_developing")
    assert note_text(book, "reserve-ta", "still_developing") in bare.stderr
    assert by(book, "model", "one_year_error", "reserve_total", "reserve-ta")["mack"] == approx(
        FIGURES["one_year"]["taylor_ashe"]["se"]
    )


def test_the_exhibit_views(book):
    book("reserve book --model chain-ladder --where line=auto --exclude-diagonal 2003 --tail 1.1 --no-report --job e")

    ratios = book.sql("from latest.reserve_link_ratio where job = 'e' and age_months = 12 order by origin")
    assert [(row["link_ratio"], row["left_out"]) for row in ratios] == [(1.5, None), (2, "excluded"), (1.7, None)]
    assert by(book, "age_months", "selected_factor", "reserve_factor", "e") == approx({12: 1.6, 24: 1.15, 36: 1.1})
    assert by(book, "age_months", "cumulative_factor", "reserve_factor", "e")[12] == approx(1.6 * 1.15 * 1.1)
    assert by(book, "origin", "loss_ratio", "reserve_by_origin", "e")["2004"] == approx(160 * 1.15 * 1.1 / 250)


def test_a_judgement_file_applies_by_segment_is_stored_and_carries_over(book):
    file = book.write("judgement.toml", JUDGEMENT)

    result = book("reserve book --model mack --no-report --job j --judgement", file)

    assert by(book, "segment", "selected_factor", "reserve_factor", "j", "age_months = 12") == approx(
        {"auto": 1.85, "home": 1.75}
    )
    assert by(book, "segment", "model", "reserve_headline", "j") == {"auto": "mack", "home": "selection"}
    newest = by(book, "origin", "reserve", "reserve_by_origin", "j", "model = 'selection'")["2004"]
    assert newest == approx(0.8 * 250 * (1 - 1 / (1.75 * 130 / 120)))
    assert by(book, "option", "[segment, author]", "reserve_choice", "j") == {
        "drop-low": [None, "Reserving team"],
        "prior-loss-ratio": ["home", "Peer review"],
        "select": ["home", "Peer review"],
    }
    assert "Reserving team" in result.stdout
    assert "The lowest ratio is a data fault" in result.stdout
    assert "judgement.toml, choice 3" in result.stderr

    later = {line: [*rows[:2], [*rows[2], 190], [100, 180], [90]] for line, rows in LINES.items()}
    book.load("triangle", "later", lines(later), "--segment line")
    book("reserve later --model mack --no-report --job j --drop-low 0 --judgement", file)

    weights = by(book, "origin", "weight", "reserve_weight", "j", "model = 'bornhuetter-ferguson'")
    assert (weights["2004"], weights["2005"]) == (0, 1)
    assert by(book, "origin", "left_out", "reserve_link_ratio", "j", "left_out is not null") == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[choice]]\nauthor = "A"\nlatest = 3', "bad.toml, choice 1: it has no reason"),
        ('[[choice]]\nauthor = "A"\nreason = "B"\nlatst = 3', "Did you mean 'latest'"),
        ('[[choice]]\nauthor = "A"\nreason = "B"\nexclude-cell = "2001"', "exclude-cell: '2001' is not a cell"),
        ('[[choice]]\nauthor = "A"\nreason = "B"\nselect = "mak"', "There is no model 'mak'"),
        ('[[choice]]\nauthor = "A"\nreason = "B"\nsegment = "home"\nselect = "mack:0.5"', "home: The weights"),
        ("latest = 3", "[[choice]]"),
        ("[[choice]\n", "line 1"),
    ],
)
def test_a_bad_judgement_file_names_the_place_and_the_cause(book, text, message):
    assert message in book.fails("reserve book --no-report --job bad --judgement", book.write("bad.toml", text))


def test_a_choice_that_would_not_move_the_headline_is_a_warning(book):
    result = book("reserve ta --no-report --job w --latest 3 --origin-break 2005")

    for code, option in (("option_not_used", "--origin-break"), ("choice_not_in_headline", "--latest")):
        assert option in note_text(book, "w", code)
        assert option in result.stderr


def test_the_sum_over_segments_states_its_correlation_and_is_discounted(book):
    result = book("reserve book --model mack --no-report --job s --correlation 50% --discount-rate 4%")

    a, b = by(book, "segment", "std_error", "reserve_total", "s").values()
    (whole,) = book.sql("from latest.reserve_sum where job = 's' and model = 'headline'")
    flows = book.sql("select period, reserve from latest.reserve_by_period where job = 's'")
    assert whole["std_error"] == approx(math.sqrt(a**2 + b**2 + a * b))
    assert whole["discounted_reserve"] == approx(sum(r["reserve"] / 1.04 ** (int(r["period"]) - 2004.5) for r in flows))
    assert "a correlation of 0.5" in result.stdout


def test_a_year_or_a_quarter_names_its_diagonals_on_quarterly_ages(book):
    book.load("triangle", "q", classic("quarterly", "paid"))

    book("reserve q --model mack --no-report --job q --exclude-diagonal 2004 --exclude-diagonal 2005Q3")

    left_out = by(book, "calendar_period", "left_out", "reserve_link_ratio", "q", "left_out is not null")
    assert sorted(left_out) == ["2004Q1", "2004Q2", "2004Q3", "2004Q4", "2005Q3"]


def test_the_terminal_quotes_the_headlines_warnings_and_only_names_the_other_models(book):
    book.load("triangle", "raa", DEMO_DATA / "raa.csv")
    command = "reserve raa --measure incurred --no-report --model"

    beside, leading = (book(f"{command} {models}").stderr for models in ("mack --model two-trend", "two-trend"))

    warning = note_text(book, "reserve-raa-incurred", "cells_excluded")
    assert warning in leading
    assert warning not in beside
    assert "two-trend" in beside


def test_a_segment_whose_own_choice_misses_its_headline_is_named(book):
    about = '[[choice]]\nauthor = "Team"\n'
    text = (
        f'{about}reason = "a"\nsegment = "home"\nselect = "mack"\n{about}reason = "b"\nsegment = "auto"\nlatest = 1\n'
    )

    result = book("reserve book --no-report --job own --judgement", book.write("own.toml", text))

    assert "--latest (in auto)" in note_text(book, "own", "choice_not_in_headline")
    assert any(line.startswith("Team, for auto: ") and line.endswith(" b.") for line in result.stdout.splitlines())
    ranges = "select lower, upper from latest.{} where job = 'own' and model = 'selection'"
    assert book.sql(ranges.format("reserve_sum")) == book.sql(ranges.format("reserve_total"))


def test_a_tail_given_as_its_excess_over_one_is_a_warning(book):
    result = book("reserve book --model mack --no-report --job excess --tail 0.05")

    (line,) = (line for line in result.stderr.splitlines() if "1.05" in line)
    assert all(part in line for part in ("auto", "home", "0.05", "95%"))
    assert "1.05" in note_text(book, "excess", "odd_tail_factor")


def test_a_sum_on_incurred_is_called_ibnr_and_its_discounting_is_a_warning(book):
    rows = [f"{line},{cell}" for line in "ab" for cell in ("2021,12,50,100", "2021,24,90,150", "2022,12,60,100")]
    file = book.write("both.csv", "\n".join(["line,origin,age_months,paid,incurred", *rows]))
    book("load triangle --name both --segment line", file)

    result = book("reserve both --model chain-ladder --measure incurred --discount-rate 3% --no-report --job ibnr")

    assert "This is IBNR only" in result.stdout
    assert "With them, 300 is unpaid" in result.stdout
    assert note_text(book, "ibnr", "discounted_incurred") in result.stderr


def test_the_warnings_of_many_segments_are_counted_on_one_line(book):
    rows = [f"{n},{cell}" for n in range(12) for cell in ("2021,12,100", f"2021,24,{150 if n else 90}", "2022,12,100")]
    book("load triangle --name many --segment n", book.write("many.csv", "\n".join(["n,origin,age,paid", *rows])))

    result = book("reserve many --model mack --origin-break 2022 --no-report")

    about_the_run, about_segments = result.stderr.splitlines()
    assert "--origin-break" in about_the_run
    assert f"{topic_of('still_developing')}, in 12 segments" in about_segments
    assert "Paid falls, in 1 segment" in about_segments


def test_link_ratios_reach_exports_and_python(book):
    results = Project(book.root).run("reserve", "book", model="mack", job="ratios", no_report=True)
    book("export ratios --table reserve_link_ratio -o", book.root / "ratios.csv")

    for ratios in (results["reserve_link_ratio"], pd.read_csv(book.root / "ratios.csv")):
        assert list(ratios["link_ratio"][:4]) == approx([1.5, 1.1, 2.0, 1.15])
        assert len(ratios) == 10


def test_a_square_that_is_already_projected_is_a_warning(book):
    book("load triangle --name square", book.write("square.csv", "AY,12,24\n2021,100,150\n2022,120,180\n"))

    whole = book("reserve square --model mack --no-report --job square")
    book("reserve square --model mack --no-report --job cut --as-of 2022")

    assert note_text(book, "square", "triangle_complete") in whole.stderr
    assert "triangle_complete" not in codes(book, "cut")


def test_a_headline_says_that_a_refused_selection_is_not_in_it_and_its_workbook_is_written(book):
    options = "--model chain-ladder --select 2010=bornhuetter-ferguson --ultimate 2009=9000000"

    result = book(f"reserve ta --no-report --job unselected {options}")

    assert "not applied" in result.stdout.splitlines()[1]
    assert "1 segment" in book("workbook unselected").stdout


@pytest.mark.parametrize("judgement", [None, "choices.toml"])
@pytest.mark.parametrize(("model", "added"), [("incurred.mack", ("auto",)), ("alae.mack", ())])
def test_a_judgement_file_does_not_change_the_models_of_a_run_led_by_another_measure(judgement, model, added):
    options = ReserveOptions.from_record({"model": [model], "judgement": judgement})

    assert with_chosen_models(options, "auto").model == (model, *added)
