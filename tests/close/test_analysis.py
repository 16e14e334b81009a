"""Several measures in one run, the selection, and the previous analysis, on Friedland's XYZ insurer."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lossbook.api import LossbookError, fit_reserve, fit_reserves
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.line_correlation import estimate_correlations
from lossbook.estimators.reserve.triangle import Triangle
from support.closes import codes, exact
from support.data import DEMO_DATA, classic

HERE = Path(__file__).parent
XYZ = classic("friedland_xyz")
JUDGEMENT = """
[[choice]]
author = "Reserving"
reason = "Paid is still rising at 132 months."
tail = 1.01
prior-loss-ratio = "80%"

[[choice]]
author = "Reserving"
reason = "Case reserves were strengthened."
measure = "incurred"
selected-factor = ["12-24=1.6"]

[[choice]]
author = "Reserving"
reason = "Mature years follow incurred, and the newest its expected losses."
select = ["incurred.chain-ladder:0.75,paid.chain-ladder:0.25", "newest-1=incurred.bornhuetter-ferguson"]

[[choice]]
author = "Claims"
reason = "All claims are closed."
ibnr = ["1998=0"]

[[choice]]
author = "Claims"
reason = "Two fires were reported after the cut-off."
add-reserve = ["2008=500", "2008=500"]
ultimate = ["2003=45000"]
"""


def ladder(measure, tail=1.0, first_factor=None):
    """Ultimates by the volume-weighted chain ladder, and percent developed, worked out apart from the product."""
    grid = XYZ.pivot(index="origin", columns="age_months", values=measure)
    pairs = [grid[[age, age + 12]].dropna().sum() for age in grid.columns[:-1]]
    factors = [pair.iloc[1] / pair.iloc[0] for pair in pairs]
    factors[0] = first_factor or factors[0]
    to_ultimate = np.cumprod([tail, *factors[::-1]])
    return grid.ffill(axis=1).iloc[:, -1] * to_ultimate, 1 / to_ultimate


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    lossbook.load("triangle", "xyz", DEMO_DATA / "friedland_xyz.csv")
    judgement = lossbook.write("xyz.toml", JUDGEMENT)
    lossbook("reserve xyz --model standard --discount-rate 3% --job book --no-report --judgement", judgement)
    return lossbook


def frame(lossbook, view, where="job = 'book'"):
    return pd.DataFrame(lossbook.sql(f"from latest.{view} where {where}"))


def test_standard_gives_the_usual_methods_each_with_its_own_measure(project):
    totals = frame(project, "reserve_total").set_index("model")

    assert set(totals.index) == {
        "selection", "smooth", "chain-ladder", "incurred.chain-ladder", "bornhuetter-ferguson",
        "incurred.bornhuetter-ferguson", "cape-cod", "incurred.cape-cod", "expected-loss", "frequency-severity",
    }  # fmt: skip
    paid, incurred = totals.loc["chain-ladder"], totals.loc["incurred.chain-ladder"]
    # The tail is the paid triangle's alone, and the selected factor the incurred one's.
    assert paid["ultimate"] == pytest.approx(ladder("paid", tail=1.01)[0].sum())
    assert incurred["ultimate"] == pytest.approx(ladder("incurred", first_factor=1.6)[0].sum())
    assert (incurred["measure"], incurred["latest_amount"]) == ("incurred", 449_626)
    assert incurred["reserve"] == pytest.approx(incurred["ibnr"])
    assert incurred["unpaid"] == pytest.approx(incurred["ultimate"] - paid["latest_amount"])
    assert np.isnan(incurred["discounted_reserve"])


def test_the_selection_weights_ultimates_and_then_takes_the_amounts_by_hand(project):
    selection = frame(project, "reserve_selection").set_index("origin").sort_index()

    incurred, developed = ladder("incurred", first_factor=1.6)
    want = 0.75 * incurred + 0.25 * ladder("paid", tail=1.01)[0]
    want[2008] = 18_632 + 0.8 * 47_797 * (1 - developed[-1])
    assert list(selection["indicated_ultimate"]) == pytest.approx(list(want))
    want[1998], want[2003], want[2008] = 15_822, 45_000, want[2008] + 1000
    assert list(selection["ultimate"]) == pytest.approx(list(want))
    assert selection["set_by_hand"].dropna().to_dict() == {"1998": "ibnr", "2003": "ultimate"}
    assert list(selection.loc[["1998", "2005", "2008"], "author"]) == ["Claims", "Reserving", "Reserving, Claims"]


def test_the_summary_and_the_cash_flows_add_up(project):
    summary = frame(project, "reserve_summary")
    (total,) = project.sql("from latest.reserve_headline where job = 'book'")

    assert len(summary) == 11
    assert list(summary["paid"] + summary["case_reserve"] + summary["ibnr"]) == pytest.approx(list(summary["ultimate"]))
    assert (
        summary[["paid", "incurred"]].sum().tolist()
        == XYZ.groupby("origin").last()[["paid", "incurred"]].sum().tolist()
    )
    assert summary["unpaid"].sum() == pytest.approx(total["reserve"])
    flows = frame(project, "reserve_by_period", "job = 'book' and model = 'selection'")
    assert flows["reserve"].sum() == pytest.approx(total["reserve"])
    assert flows["discounted_reserve"].sum() == pytest.approx(total["discounted_reserve"])
    assert total["lower"] < total["reserve"] < total["upper"]


def test_each_measure_has_its_factors_link_ratios_and_averages(project):
    factors = frame(project, "reserve_factor", "job = 'book' and age_months = 12").set_index("measure")
    averages = frame(project, "reserve_factor_average", "job = 'book' and age_months = 12").set_index("measure")

    assert factors["factor_source"].to_dict() == {"paid": "average", "incurred": "by hand"}
    grid = XYZ.pivot(index="origin", columns="age_months", values="incurred")[[12, 24]].dropna()
    ratios = grid[24] / grid[12]
    by_volume = [grid[24].iloc[-count:].sum() / grid[12].iloc[-count:].sum() for count in (99, 5, 3)]
    want = [*by_volume, ratios.mean(), ratios.sort_values().iloc[1:-1].mean()]
    assert averages.loc["incurred", "volume_all":].tolist() == pytest.approx(want)


def test_diagnostics_are_a_view(project):
    cells = "from prep.triangle_diagnostic where dataset = 'xyz' and"
    (cell,) = project.sql(f"{cells} origin = '2008'")

    assert cell["paid_to_incurred"] == pytest.approx(3409 / 18_632)
    assert cell["closed_to_reported"] == pytest.approx(276 / 1036)
    assert cell["average_case_reserve"] == pytest.approx((18_632 - 3409) / (1036 - 276))
    assert cell["incurred_loss_ratio"] == pytest.approx(18_632 / 47_797)
    assert project.value(f"select frequency {cells} origin = '1998' and age_months = 36") is None


@pytest.mark.parametrize(
    ("case_growth", "closing_growth", "found"),
    [(1, 1, set()), (1.25, 1, {"case_adequacy_changed"}), (1, 1.2, {"settlement_rate_changed"})],
)
def test_a_diagnostic_speaks_only_of_what_has_changed(case_growth, closing_growth, found):
    random = np.random.default_rng(1)
    cells = pd.DataFrame(
        [(2001 + i, 12 * j) for i in range(8) for j in range(1, 9 - i)], columns=["origin", "age_months"]
    )
    year = cells["origin"] + cells["age_months"] // 12 - 2002
    odds = cells["age_months"] / 20 * closing_growth**year * random.lognormal(0, 0.02, len(cells))
    closed, prices = 1000 * odds / (1 + odds), 1.05**year
    case = (1000 - closed) * 30 * prices * case_growth**year * random.lognormal(0, 0.02, len(cells))
    cells = cells.assign(reported_count=1000, closed_count=closed, paid=closed * 20 * prices)

    notes = fit_reserve(cells.assign(incurred=cells["paid"] + case), model="chain-ladder").notes

    assert set(notes["code"]) & {"case_adequacy_changed", "settlement_rate_changed"} == found


def test_standard_leaves_out_what_the_data_cannot_support_and_says_so():
    fits = fit_reserves(XYZ[["origin", "age_months", "paid"]], model="standard")

    assert list(fits.totals["model"]) == ["smooth", "chain-ladder"]
    assert "standard_methods_left_out" in set(fits.notes["code"])
    assert "refused" not in set(fits.notes["level"])


def test_a_leading_incurred_model_gives_a_headline_of_unpaid_losses():
    totals = fit_reserves(XYZ, model=["incurred.chain-ladder", "paid.chain-ladder"]).totals.set_index("model")

    assert totals["is_headline"].to_dict() == {"selection": True, "incurred.chain-ladder": False, "chain-ladder": False}
    assert totals.loc["selection", "reserve"] == pytest.approx(totals.loc["incurred.chain-ladder", "unpaid"])


def test_case_reserves_at_the_last_age_fall_due_as_a_tail_and_negative_ibnr_is_warned_of():
    cells = pd.read_csv(HERE / "catastrophe.csv").set_axis(["origin", "age_months", "paid", "incurred"], axis=1)

    assert "negative_ibnr" in set(fit_reserve(cells, model="chain-ladder").notes["code"])
    settled = fit_reserve(cells, model="chain-ladder", ibnr={2024: 0, 2025: 0})
    assert list(settled.by_origin["reserve"]) == pytest.approx([2912, 0])
    assert list(settled.by_origin["tail_reserve"]) == pytest.approx([2912, 0])
    assert settled.by_period["reserve"].sum() == pytest.approx(2912)
    assert "negative_ibnr" not in set(settled.notes["code"])


def test_the_range_is_lent_by_the_model_that_is_named():
    chosen = {"model": "chain-ladder", "select": "incurred.chain-ladder", "range_from": "incurred.mack"}
    mack, selection = fit_reserve(XYZ, model="incurred.mack"), fit_reserve(XYZ, **chosen)

    assert selection.std_error == pytest.approx(mack.std_error)
    assert selection.upper - selection.reserve == pytest.approx(mack.upper - mack.reserve)
    assert "selection_in_tail" not in set(selection.notes["code"])
    assert "selection_in_tail" in set(fit_reserve(XYZ, **chosen, add_reserve={2008: 200_000}).notes["code"])


def test_auto_leads_and_gives_its_range_where_the_project_says_so(lossbook):
    (lossbook.root / "lossbook.toml").write_text('[settings]\ndefault_model = "auto"')
    lossbook.load("triangle", "xyz", DEMO_DATA / "friedland_xyz.csv")

    lossbook("reserve xyz --job default --no-report")
    lossbook("reserve xyz --model mack --select mack --job selected --no-report")

    default, selected = (
        frame(lossbook, "reserve_total", f"job = '{job}'").set_index("model") for job in ("default", "selected")
    )
    assert default["is_headline"].to_dict() == {"auto": True, "smooth": False, "mack": False, "cape-cod": False}
    assert selected.loc["selection", "std_error"] == selected.loc["auto", "std_error"]
    assert selected.loc["selection", "reserve"] == pytest.approx(selected.loc["mack", "reserve"])


@pytest.mark.parametrize(
    "options",
    [{"ultimate": {"2001..2003": 50_000}}, {"select": "reported_count.chain-ladder"}, {"ultimate": "2008=1,000"}],
)
def test_an_amount_or_a_weight_without_one_meaning_is_refused(options):
    with pytest.raises(LossbookError):
        fit_reserve(XYZ, model="chain-ladder", **options)


def test_an_amount_must_name_its_segment_and_gross_is_never_added_to_net(project):
    cells = pd.concat([exact(2004, basis="Gross"), exact(2004, {2003: 90, 2004: 70}, basis="Net")])
    project.load("triangle", "both", cells, "--segment basis")

    assert "segment" in project.fails("reserve both --model chain-ladder --ultimate 2004=900")
    project("reserve both --model chain-ladder --job apart")
    assert project.sql("from latest.reserve_sum where job = 'apart'") == []
    assert "segments_not_added" in codes(project, "apart")


def test_the_previous_analysis_is_a_method_an_a_priori_and_a_set_of_factors(project):
    job = (
        "reserve xyz --job rolling --no-report --prior-from rolling --model chain-ladder --model incurred.chain-ladder"
    )
    project(f"{job} --as-of 2007 --latest 2 --tail 1.02 --ultimate 2007=30000")
    assert "no_prior_analysis" in codes(project, "rolling")
    earlier = frame(project, "reserve_summary", "job = 'rolling'").set_index("origin")["ultimate"]
    key = ["measure", "age_months"]
    held = frame(project, "reserve_factor", "job = 'rolling' and age_months < 120").set_index(key)

    # The second time, the job's newest run is no longer the earlier valuation.
    for _ in range(2):
        project(
            f"{job} --hold-factors --model prior-ultimate --model bornhuetter-ferguson "
            "--prior-loss-ratio prior --prior-loss-ratio 2008=70%"
        )

    now = frame(project, "reserve_factor", "job = 'rolling'").set_index(key)
    assert list(now.loc[held.index, "selected_factor"]) == pytest.approx(list(held["selected_factor"]))
    ultimates = frame(project, "reserve_by_origin", "job = 'rolling'").pivot(
        index="origin", columns="model", values="ultimate"
    )
    assert ultimates["prior-ultimate"].drop("2008").to_dict() == pytest.approx(earlier.to_dict())
    undeveloped = 1 - now.loc[("paid", 24), "developed_share"]
    paid = XYZ.query("origin == 2007")["paid"].max()
    assert ultimates.loc["2007", "bornhuetter-ferguson"] == pytest.approx(paid + 30_000 * undeveloped)


def test_a_model_on_incurred_is_backtested_on_what_was_paid(project):
    project("backtest xyz --model incurred.chain-ladder --model chain-ladder --holdout 1 --no-report")

    outcomes = frame(project, "backtest_outcome", "target = '2008'").set_index("model")
    assert outcomes["outcome"].nunique() == 1
    assert outcomes["forecast"].nunique() == 2


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("motor", {"model": "bornhuetter-ferguson", "prior_loss_ratio": "95%"}, "a priori"),
        ("gap_explanation", {"model": "cape-cod"}, "2023"),
    ],
)
def test_a_gap_from_the_chain_ladder_is_put_down_to_its_true_cause(name, options, cause):
    drawn = pd.read_csv(HERE / f"{name}.csv")
    cells = (
        drawn.melt([drawn.columns[0], "Premium"]).dropna().set_axis(["origin", "premium", "age_months", "paid"], axis=1)
    )

    notes = fit_reserve(cells, **options).notes.set_index("code")

    assert cause in notes.loc["far_from_chain_ladder", "message"]


def test_one_mistyped_premium_draws_the_same_warnings_from_python_and_the_command(project):
    cells = classic("abc").rename(columns={"cumulative": "paid", "exposure": "premium"})
    premium = (500_000 * cells["premium"]).mask(cells["origin"] == 1982, 100)
    cells = cells[["origin", "age_months", "paid"]].assign(premium=premium)
    project.load("triangle", "mistyped", cells, "--basis cumulative")
    project("reserve mistyped --model smooth --no-report")

    fit = fit_reserve(cells)

    columns = ["level", "code", "message"]
    stored = project.sql("select level, code, message from latest.note where dataset = 'mistyped' order by all")
    assert fit.notes[columns].sort_values(columns).to_dict("records") == stored
    assert {"odd_premium", "odd_exposure"} <= set(fit.notes["code"])
    assert fit.reserve == pytest.approx(
        project.value("select reserve from latest.reserve_total where dataset = 'mistyped'")
    )
    zero_exposure = cells.rename(columns={"premium": "exposure"}).replace({"exposure": {100: 0}})
    assert "fitted_without_exposure" in set(fit_reserve(zero_exposure).notes["code"])


def test_many_triangles_give_each_ones_own_figures_under_its_own_keys():
    cells = pd.concat([XYZ.assign(company=7, line="a"), XYZ.assign(company=10, line="b", paid=XYZ["paid"] / 2)])

    fits = fit_reserves(cells, by=["company", "line"], model="mack")

    alone = fit_reserve(XYZ, model="mack")
    errors = fits.totals.set_index(["company", "line"]).loc[[(7, "a"), (10, "b")], "std_error"]
    assert errors.tolist() == pytest.approx([alone.std_error, alone.std_error / 2])
    assert list(fits.by_origin.query("company == 7")["reserve"]) == pytest.approx(list(alone.by_origin["reserve"]))
    assert set(fits.notes.query("company == 7")["code"]) == set(alone.notes["code"])


def test_an_estimated_correlation_reproduces_the_variance_of_brauns_matrix(project):
    cells = classic("taylor_ashe").rename(columns={"cumulative": "paid"})[["origin", "age_months", "paid"]]
    project.load(
        "triangle",
        "twins",
        pd.concat([cells.assign(line="a"), cells.assign(line="b", paid=2 * cells["paid"])]),
        "--segment line",
    )

    project("reserve twins --model mack --correlation estimated --job twins --no-report")

    (whole,) = project.sql("from latest.reserve_sum where job = 'twins' and model = 'headline'")
    errors = np.array(project.column("select std_error from latest.reserve_total where job = 'twins' order by segment"))
    twins = [Triangle.from_frame(cells.assign(paid=scale * cells["paid"]), "paid") for scale in (1, 2)]
    matrix = estimate_correlations(twins, Assumptions(), assumed=0.25).matrix
    assert whole["correlation"] == pytest.approx(matrix[0, 1])
    assert whole["std_error"] == pytest.approx(np.sqrt(errors @ matrix @ errors))
