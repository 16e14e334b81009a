"""The tables of Cummins and Powell (1980), within tolerances set by their printed digits."""

from functools import cache

import numpy as np
import pytest

from lossbook.estimators.trend.backtest import backtest
from lossbook.estimators.trend.diagnosis import diagnose_model
from lossbook.estimators.trend.drivers import DriverVintages
from lossbook.estimators.trend.forecast_origin import ForecastOrigin
from lossbook.estimators.trend.history import History
from lossbook.estimators.trend.models import MODELS
from lossbook.estimators.trend.settings import TrendSettings
from support.data import expected
from support.series import claim_costs, estimate

PAPER = expected("trend")
ORIGINS = {row["origin"]: row for row in PAPER["settings"]}
NAMES = {"ET": "exponential", "data": "exponential", "LE": "lagged", "OLS": "linear"}
TERMS = {"intercept": "alpha", "slope": "beta", "wage_rate": "beta"}


@cache
def dollars(series):
    frame = claim_costs().dropna(subset=series).reset_index(drop=True)
    return frame.assign(**{series: (frame[series] * PAPER["dollar_base"][series]).round()})


def published_settings(series, origin, model):
    chosen = ORIGINS[origin]
    terms = {}
    if model in ("ar", "arh1", "arh2"):
        is_injury = series == "bodily_injury"
        terms = {
            "seasons": (1, 3) if is_injury else (1, 2, 3),
            "intercept": is_injury and chosen["bodily_injury_intercept"],
            "scale_form": chosen.get(f"{model}_scale_form"),
            "first_stage_seasons": tuple(int(name[1]) for name in chosen["arh2_first_stage_dummies"]),
        }
    return TrendSettings(horizon=chosen["horizon"], conventions="published", **terms)


@cache
def figures(series, origin, model, wage="drift8"):
    """Everything that the paper prints for one model at one origin, under the paper's names."""
    model, frame = NAMES.get(model, model.lower()), dollars(series)
    known, horizon = frame["quarter"].tolist().index(origin), ORIGINS[origin]["horizon"]
    wages = frame["wage_rate"].to_numpy()
    implied = np.geomspace(wages[known - 1], ORIGINS[origin]["implied_final_wage"], horizon + 1)
    paths = {"drift8": {}, "actual": {0: wages}, "implied": {known: np.concatenate([wages[: known - 1], implied])}}
    history = History(frame[series].to_numpy(), frame[series].rolling(4).mean().to_numpy(), 4, 1, {"wage_rate": wages})
    settings = published_settings(series, origin, model).completed(4)
    view = ForecastOrigin(history, settings, ("wage_rate",), {"wage_rate": DriverVintages(paths[wage])})

    (trial,), _ = backtest(view, MODELS[model].project, [known])
    projection = MODELS[model].project(view.with_history(history.before(known)))
    found = vars(trial.score) | {"r2": projection.statistics[0].value}
    for coefficient in projection.coefficients:
        name = TERMS.get(coefficient.term, coefficient.term)
        found |= {name: coefficient.estimate, f"t_{name}": coefficient.t_value}
    if diagnosis := diagnose_model(view.before(known), model, projection):
        found |= {statistic.name: statistic.value for statistic in diagnosis.statistics}
        found |= {"gq_df": found["goldfeld_quandt_df"], "steps": diagnosis.steps}
    return found


def label(row):
    return "-".join(row[key] for key in ("series", "origin", "model", "statistic"))


@pytest.mark.parametrize("row", PAPER["reproduced"], ids=label)
def test_printed_figure(row):
    found = figures(row["series"], row["origin"], row["model"])

    assert found[row["statistic"]] == pytest.approx(row["printed"], abs=row["tolerance"])


@pytest.mark.parametrize("row", PAPER["reproduced_given_implied_wage"], ids=label)
def test_printed_error_given_the_wage_that_it_implies(row):
    found = figures(row["series"], row["origin"], row["model"], "implied")

    assert found[row["statistic"]] == pytest.approx(row["printed"], abs=row["tolerance"])


@pytest.mark.parametrize("row", [r for r in PAPER["computed_reference"] if "actual_wage" in r], ids=label)
@pytest.mark.parametrize("wage", ["actual", "drift8"])
def test_errors_match_a_separate_implementation(row, wage):
    found, reference = figures(row["series"], row["origin"], row["model"], wage), row[f"{wage}_wage"]

    assert {name: found[name] for name in reference} == pytest.approx(reference, abs=row["tolerance"])


@pytest.mark.parametrize("row", [r for r in PAPER["computed_reference"] if "exact_p" in r], ids=label)
def test_durbin_watson_matches_a_separate_implementation(row):
    found = figures(row["series"], row["origin"], row["model"])
    bounds, exact = found["steps"][:2]

    assert (exact.p_value, found["durbin_watson_lower"], found["durbin_watson_upper"]) == pytest.approx(
        (row["exact_p"], row["d_lower"], row["d_upper"]), abs=row["tolerance"]
    )
    assert bounds.verdict == row["bounds_verdict"].replace("_", " ")


@pytest.mark.parametrize("origin", ORIGINS)
@pytest.mark.parametrize(("series", "threshold"), [("property_damage", 1.96), ("bodily_injury", 1.5)])
def test_dropping_weak_terms_finds_the_published_equations(series, threshold, origin):
    frame, published = dollars(series), published_settings(series, origin, "ar")

    fit = estimate(frame[frame["quarter"] < origin], series, "wage_rate", model="ar", drop_below=threshold)

    terms = ["intercept"] * published.intercept + ["wage_rate", *(f"q{s}" for s in published.seasons), "rho"]
    assert [coefficient.term for coefficient in fit.projection.coefficients] == terms


def test_the_command_reproduces_a_row_of_the_last_table(lossbook):
    lossbook.load("series", "auto", dollars("bodily_injury"))

    lossbook(
        "trend auto --series bodily_injury --driver wage_rate --model arh2 --conventions published --as-of 1974Q2 "
        "--seasons 1,3 --scale-form a+b*x^2 --first-stage-seasons 3 --no-report"
    )

    stored = {TERMS.get(row["term"], row["term"]): row["estimate"] for row in lossbook.sql("from latest.coefficient")}
    printed = [r for r in PAPER["reproduced"] if (r["origin"], r["model"]) == ("1974Q3", "ARH2")]
    assert stored == {
        row["statistic"]: pytest.approx(row["printed"], abs=row["tolerance"])
        for row in printed
        if row["statistic"] in ("alpha", "beta", "q1", "q3", "rho")
    }
