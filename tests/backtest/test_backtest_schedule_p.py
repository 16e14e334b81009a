"""The backtest on Meyers' 200 Schedule P squares."""

import pandas as pd
import pytest

from support.browser import assert_sound_report
from support.data import expected, outside_data

REFERENCE = expected("backtest")


@pytest.fixture(scope="module")
def meyers(new_project):
    project, files = new_project(), []
    for line, chosen in pd.read_csv(outside_data("backtest_triangles.csv")).groupby("line"):
        squares = pd.read_csv(outside_data(f"schedule_p/{line}_pos.csv"))
        files.append(project.write(f"{line}.csv", squares[squares["GRCODE"].isin(chosen["group_code"])]))
    project("load triangle --name meyers", *files)
    models = "--model smooth --model mack --model bootstrap --model two-trend"
    project(f"backtest meyers --as-of 1997-12-31 --pool-by line --floor 1 {models}")
    project("backtest meyers --pool-by line --with-incurred --model smooth --job incurred --no-report")
    project("backtest meyers --model auto --job auto --no-report")
    return project


def run_off(project, model, job="backtest-meyers", group="all"):
    (row,) = project.sql(
        f"from latest.backtest_score where (job, model, segment_group, target) = ('{job}', '{model}', '{group}', "
        "'run-off')"
    )
    return row


@pytest.mark.parametrize("model", ["mack", "bootstrap", "two-trend"])
def test_the_standard_methods_reproduce_their_reference_scores(meyers, model):
    found = run_off(meyers, model)

    assert found["outcome_count"] == 200
    for name, value in REFERENCE["scores"][model].items():
        assert found[name] == pytest.approx(value, abs=REFERENCE["tolerance"][model][name]), name


def test_meyers_worked_example_and_lines(meyers):
    # Meyers (2019), table 3.1: commercial auto, group 353, ultimate 39,177 against an outcome of 40,000.
    (row,) = meyers.sql(
        "from latest.backtest_outcome where segment = 'comauto / 353' and model = 'mack' and target = 'run-off'"
    )

    assert (row["outcome"] - row["forecast"], row["std_error"]) == pytest.approx((40_000 - 39_177, 1_442), abs=1)
    assert row["percentile"] == pytest.approx(72.02, abs=0.1)
    # His distance is one-sided in the ranks, so it can be up to 100 / 50 lower.
    for line, published in {"comauto": 24.6, "ppauto": 44.6, "wkcomp": 30.4, "othliab": 8.5}.items():
        assert -0.3 < run_off(meyers, "mack", group=line)["ks"] - published < 2.3


@pytest.mark.parametrize(
    ("job", "ks", "error", "crps"), [("backtest-meyers", 7, 18.5, 2.95), ("incurred", 9.6, 17, 2.65)]
)
def test_smooth_keeps_the_accuracy_that_it_was_tuned_to(meyers, job, ks, error, crps):
    found = run_off(meyers, "smooth", job)

    assert found["outcome_count"] == 200
    assert found["ks"] < ks
    assert 86 <= found["coverage_90"] <= 94
    assert found["median_abs_pct_error"] <= error
    assert found["crps_pct_premium"] <= crps


def test_auto_with_no_options_is_calibrated_and_beats_the_pooled_smooth_model(meyers):
    found = run_off(meyers, "auto", "auto")

    assert found["outcome_count"] == 200
    assert found["ks"] < found["ks_limit"]
    assert 87 <= found["coverage_90"] <= 93
    assert abs(found["pct_bias"]) < 10
    assert found["crps_pct_premium"] < 0.8 * run_off(meyers, "smooth")["crps_pct_premium"]


def test_the_report_gives_the_verdict_and_a_pp_plot_for_each_line(meyers, open_report):
    page = open_report(meyers.report("backtest-meyers"))

    assert f"{run_off(meyers, 'smooth')['coverage_90']:.0f}%" in page.inner_text(".headline")
    assert f"{run_off(meyers, 'mack')['coverage_90']:.0f}%" in page.inner_text("header")
    # Only Mack's model, the bootstrap and the regression cover too few outcomes and fail the test.
    assert [page.inner_text("header").count(word) for word in ("too few", " fail ", " pass ")] == [3, 3, 1]
    captions = page.locator("figcaption").all_inner_texts()
    assert "Smooth" in captions[0]
    assert [caption.split(":")[0] for caption in captions[2:6]] == ["comauto", "othliab", "ppauto", "wkcomp"]
    assert_sound_report(page)
