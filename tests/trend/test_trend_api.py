"""fit_trend, which must give the command's figures and warnings."""

import numpy as np
import pandas as pd
import pytest

from lossbook.api import LossbookError, Project, fit_trend
from support.series import simulated

COSTS = simulated(24)
BOOK = simulated(24, noise=0.25).rename(columns={"cost": "paid", "wage": "claim_count"})


@pytest.fixture(scope="module")
def project(new_project):
    return Project(new_project().root)


@pytest.mark.parametrize(
    ("frame", "series", "options", "warnings"),
    [
        (COSTS, "cost", {"model": "lagged", "driver": "wage", "seasons": "1,3", "backtest": True}, set()),
        (COSTS[::4].assign(period=range(2010, 2016)), "cost", {"level_shift": "2013"}, set()),
        (BOOK, "severity", {"model": "arima", "logs": True}, {"option_not_used", "trend_imprecise"}),
        (
            COSTS.assign(wage=COSTS["wage"][4:], cost=COSTS["cost"].drop(index=9)),
            "cost",
            {"driver": "wage", "exclude": ["2012Q2", "1990"]},
            {"early_periods_left_out", "exclusion_matches_nothing", "gaps_in_the_data"},
        ),
    ],
)
def test_the_figures_and_notes_are_those_of_the_command(project, frame, series, options, warnings):
    name = "-".join([series, *options])
    project.load("series", frame, name=name)

    fit, run = (
        fit_trend(frame, series, **options),
        project.run("trend", name, series=series, no_report=True, **options),
    )

    figures = ["annual_trend", "std_error", "lower", "upper"]
    assert [getattr(fit, name) for name in figures] == pytest.approx(run["trend_indication"].loc[0, figures].tolist())
    tables = {"forecast": "trend_forecast", "coefficients": "coefficient", "statistics": "statistic", "notes": "note"}
    for part, table in (tables | ({"backtest": "trend_backtest"} if "backtest" in options else {})).items():
        rows = getattr(fit, part)
        pd.testing.assert_frame_equal(rows, run[table][rows.columns], check_dtype=False)
    assert fit.backtest.empty == ("backtest" not in options)
    assert set(fit.notes.query("level == 'warning'")["code"]) == warnings


def test_labels_may_be_in_the_index_and_other_columns_never_stop_a_fit():
    indexed = COSTS.drop(columns="period").set_axis(pd.PeriodIndex(COSTS["period"], freq="Q").rename(None))
    cluttered = indexed.assign(ratio=np.inf, remark="late", year=2010)[::-1]

    assert fit_trend(cluttered, "cost").annual_trend == fit_trend(COSTS, "cost").annual_trend


def test_log_linear_recovers_two_elasticities_and_follows_the_supplied_paths():
    frame = COSTS.assign(parts=simulated(24, seed=1, trend=0.0, noise=0.1)["wage"])
    frame["cost"] = 3 * frame["wage"] ** 0.7 * frame["parts"] ** 0.4
    paths = {"wage": [200] * 8, "parts": [150] * 8}

    fit = fit_trend(frame, "cost", driver=list(paths), model="log-linear", seasons="none", driver_forecast=paths)

    assert fit.coefficients["estimate"].tolist() == pytest.approx([np.log(3), 0.7, 0.4])
    assert fit.forecast["forecast"].tolist() == pytest.approx([3 * 200**0.7 * 150**0.4] * 8)


def test_periods_that_cannot_be_fitted_are_named():
    fit = fit_trend(COSTS.assign(cost=COSTS["cost"][:-2], wage=COSTS["wage"][4:]), "cost", driver="wage")

    messages = fit.notes.set_index("code")["message"]
    assert "2015Q2" in messages["periods_without_value"]
    assert "2011Q1" in messages["early_periods_left_out"]
    assert fit.forecast.at[0, "period"] == "2015Q3"


@pytest.mark.parametrize(
    ("frame", "options", "named"),
    [
        (COSTS.drop(index=5), {}, "2011Q2"),
        (pd.concat([COSTS, COSTS[3:4]]), {}, "2010Q4"),
        (COSTS.assign(cost=COSTS["cost"].where(COSTS.index != 2, 0)), {}, "2010Q3"),
        (COSTS.assign(wage=COSTS["wage"][:-1]), {"driver": "wage"}, "wage has no value for 2015Q4"),
        (COSTS[:11], {"model": "arima"}, "needs 12 quarters, and there are 11"),
        (COSTS.assign(period=range(24)), {}, "1995Q3"),
        (COSTS.drop(columns="period"), {}, "1995Q3"),
        (COSTS.drop(columns="wage"), {"driver": "wage"}, "'wage'"),
        (COSTS, {"model": "ar"}, "--driver"),
        (COSTS, {"driver": "wage", "driver_forecast": [1, 2]}, "driver_forecast"),
        (COSTS, {"driver": "wage", "driver_forecast": {"wage": [1, -2]}}, "driver_forecast: 'wage'"),
    ],
)
def test_a_mistake_is_named(frame, options, named):
    with pytest.raises(LossbookError, match=named):
        fit_trend(frame, "cost", **options)
