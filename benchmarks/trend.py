"""The accuracy, coverage and speed of the trend models, and of statsmodels where Lossbook does without it.

    python benchmarks/trend.py [us_auto_price_indices.csv]

The file holds quarterly averages of US Bureau of Labor Statistics price indices, and is not distributed with Lossbook.
Exits with 1 if auto misses a target.
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from measure import ROOT, lossbook

from lossbook.api import fit_trend
from lossbook.estimators.least_squares import fit_least_squares, fit_regression
from lossbook.estimators.trend.credibility import (
    FULL_CREDIBILITY,
    SegmentExperience,
    buhlmann_straub,
    square_root_credibility,
)
from lossbook.estimators.trend.exponential import fit_exponential
from lossbook.estimators.trend.forecast_origin import ForecastOrigin
from lossbook.estimators.trend.glejser import fit_scale
from lossbook.estimators.trend.history import History
from lossbook.estimators.trend.interventions import find_anomalies
from lossbook.estimators.trend.models import MODELS
from lossbook.estimators.trend.settings import TrendSettings
from lossbook.tests.support.series import simulate_segments

DEMO_DATA = ROOT / "jobs" / "demo" / "data"
PRICE_INDICES = ROOT.resolve().parent / "shared" / "data" / "us_auto_price_indices.csv"
HORIZON = 8
# The equations of Cummins and Powell, with their terms fixed.
PAPER_AR = {
    "property_damage": {"seasons": "1,2,3", "no_intercept": True},
    "bodily_injury": {"seasons": "1,3"},
}


@dataclass(frozen=True)
class Case:
    """`target` is the error for auto to reach: a number, the exponential trend's, or none."""

    frame: pd.DataFrame
    series: str
    drivers: tuple[str, ...] = ()
    first_origin: str = ""
    target: float | str | None = None


def cases(price_indices: Path) -> list[Case]:
    costs = pd.read_csv(DEMO_DATA / "auto_claim_costs.csv")
    found = [
        Case(costs, "property_damage", ("wage_rate",), "1965Q1", 5.6),
        Case(costs, "bodily_injury", ("wage_rate",), "1968Q1", 4.0),
        Case(costs, "property_damage", (), "1965Q1"),
        Case(costs, "bodily_injury", (), "1968Q1"),
        Case(pd.read_csv(DEMO_DATA / "us_cpi.csv"), "cpi"),
    ]
    if not price_indices.exists():
        print(f"{price_indices} is absent, so the price indices are left out.", file=sys.stderr)
        return found
    prices = pd.read_csv(price_indices)
    return found + [Case(prices, series, target="exponential") for series in prices.columns[1:]]


def scores(case: Case, model: str, **options: object) -> pd.DataFrame:
    trials = fit_trend(case.frame, case.series, driver=case.drivers, model=model, backtest=True, **options).backtest
    return trials[(trials["horizon"] == HORIZON) & (trials["origin"] >= case.first_origin)]


def accuracy(case: Case) -> dict[str, object]:
    auto = scores(case, "auto")
    error, usual = auto["tpce"].abs().mean(), scores(case, "exponential")["tpce"].abs().mean()
    target = usual if case.target == "exponential" else case.target
    return {
        "series": case.series,
        "driver": ", ".join(case.drivers),
        "origins": f"{len(auto)}, {auto['origin'].iloc[0]} to {auto['origin'].iloc[-1]}",
        "exponential": usual,
        "paper's AR": scores(case, "ar", **PAPER_AR[case.series])["tpce"].abs().mean() if case.drivers else None,
        "auto": error,
        "target": target,
        "met": None if target is None else bool(error <= float(target)),
        "90% held": auto["coverage_90"].mean(),
    }


def print_speed() -> None:
    """Whole commands with their reports, on 98 quarters."""
    with tempfile.TemporaryDirectory() as project:
        lossbook(project, "init")
        lossbook(project, "load", "series", DEMO_DATA / "auto_claim_costs.csv", "--name", "auto")
        for words in ("", "--backtest --model auto", "--backtest"):
            command = f"trend auto --series property_damage --driver wage_rate {words}"
            print(lossbook(project, *command.split()), command)


def history_of(values: object, per_year: int = 4, **drivers: np.ndarray) -> History:
    series = pd.Series(values, dtype=float)
    return History(series.to_numpy(), series.rolling(per_year).mean().to_numpy(), per_year, 1, drivers)


def print_numerics() -> None:
    """CPU time of one fit to the 98 quarters of property damage."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    def milliseconds(work: Callable[[], object], repeats: int) -> float:
        work()
        start = time.process_time()
        for _ in range(repeats):
            work()
        return 1000 * (time.process_time() - start) / repeats

    costs = pd.read_csv(DEMO_DATA / "auto_claim_costs.csv")
    history, wage = history_of(costs["property_damage"]), costs["wage_rate"].to_numpy()
    origin, logs = ForecastOrigin(history, TrendSettings().completed(4), ()), np.log(history.values)
    forms = [np.column_stack([np.ones(len(wage)), wage**power]) for power in (1, 2, 0.5, -1)]
    ets = {"trend": "add", "damped_trend": True, "seasonal": "add", "seasonal_periods": 4}
    pairs = {
        "seasonal ARIMA": (
            lambda: MODELS["arima"].project(origin),
            lambda: SARIMAX(100 * logs, order=(0, 1, 1), seasonal_order=(0, 1, 1, 4)).fit(disp=False),
        ),
        "Holt-Winters": (lambda: MODELS["holt-winters"].project(origin), lambda: ETSModel(logs, **ets).fit(disp=False)),
        "one least-squares fit": (
            lambda: fit_exponential(history, 12, fit_least_squares),
            lambda: fit_exponential(history, 12, fit_regression),
        ),
        "Glejser's four scale forms": (
            lambda: fit_scale(logs, wage, None),
            lambda: [OLS(np.abs(logs), form).fit().fittedvalues for form in forms],
        ),
    }
    with warnings.catch_warnings(action="ignore"):
        for name, (own, peer) in pairs.items():
            repeats = 5 if name in ("seasonal ARIMA", "Holt-Winters") else 200
            print(f"{name}: {milliseconds(own, repeats):.2f} ms, statsmodels {milliseconds(peer, repeats):.2f} ms")


def print_anomalies() -> None:
    """Simulated six-year series with a 4% trend: as they are, with a last quarter 45% high, and with a 20% fall."""
    random, quarters, settings, rows = np.random.default_rng(1), np.arange(24), TrendSettings().completed(4), []
    for noise in (0.02, 0.05, 0.1):
        for _ in range(100):
            logs = quarters / 100 + random.normal(0, noise, 24) + random.normal(0, noise / 3, 24).cumsum()
            plain, spiked, stepped = (
                history_of(np.exp(logs) * factors)
                for factors in (1, 1 + 0.45 * (quarters == 23), 1 - 0.2 * (quarters >= 16))
            )
            origin, found = ForecastOrigin(spiked, settings, ()), find_anomalies(plain)
            auto, *parts = (MODELS[name].project(origin) for name in ("auto", "arima", "holt-winters"))
            unadjusted = spiked.growth_to((parts[0].forecast + parts[1].forecast) / 2)
            rows.append(
                {
                    "noise": noise,
                    "spike named": bool(auto.outliers),
                    "trend error": abs(auto.growth - 0.04),
                    "unadjusted": abs(unadjusted - 0.04),
                    "step found": bool(find_anomalies(stepped).steps),
                    "false outlier": bool(found.outliers),
                    "false step": bool(found.steps),
                }
            )
    print("Outliers and steps in simulated series, in percent")
    print((100 * pd.DataFrame(rows).groupby("noise").mean()).round(1).to_string())


def two_year_errors(paid: pd.DataFrame, exposure: pd.DataFrame, counts: pd.DataFrame | None, year: int) -> pd.DataFrame:
    """Frames have a column per segment. Each trend's error, in percent, at the year that ends them, from two before."""
    ratios, known, points = paid / exposure, len(paid) - 2 * year, TrendSettings().completed(year).points
    experience = {
        name: SegmentExperience(
            history_of(ratios[name][:known], year), None if counts is None else counts[name].to_numpy(float)[:known]
        )
        for name in ratios
    }
    weightings = buhlmann_straub(experience, [points], 2 * year)[points]
    total = fit_exponential(history_of((paid.sum(axis=1) / exposure.sum(axis=1))[:known], year), points).slope
    rows = {}
    for name, each in experience.items():
        own = fit_exponential(each.history, points).slope
        slopes = {"own": own, "total": total, "estimated": weightings[name].slope(own)}
        if counts is not None:
            weight = square_root_credibility(counts[name][known - year : known].sum(), FULL_CREDIBILITY)
            slopes["square root"] = weight * own + (1 - weight) * total
        growth = ratios[name][-year:].mean() / each.history.year_ending[-1]
        rows[name] = {rule: 100 * abs(np.exp(2 * year * slope) / growth - 1) for rule, slope in slopes.items()}
    return pd.DataFrame(rows).T


def print_credibility() -> None:
    results = {}
    for between_sd, drift_sd in ((0, 0), (0.02, 0), (0.05, 0), (0.01, 0.02)):
        books = (simulate_segments(50, 32, between_sd, drift_sd, seed) for seed in range(10))
        tables = (book.pivot(index="quarter", columns="segment") for book in books)
        errors = [two_year_errors(each["paid"], each["exposure"], each["claim_count"], 4) for each in tables]
        results[f"500 simulated, trends {between_sd:.0%} apart, walks of {drift_sd:.0%}"] = pd.concat(errors).mean()
    cells = pd.read_csv(DEMO_DATA / "schedule_p_1997.csv.gz").query("DevelopmentLag == 1")
    errors = []
    for _, line in cells.groupby("LOB"):
        paid, premium = (
            line.pivot(index="AccidentYear", columns="GRCODE", values=name) for name in ("CumPaidLoss", "EarnedPremNet")
        )
        usable = (paid > 0).all() & (premium >= 1000).all()
        errors.append(
            two_year_errors(*(each.loc[:, usable].reset_index(drop=True) for each in (paid, premium)), None, 1)
        )
    results[f"{sum(map(len, errors))} Schedule P first-year paid loss ratios"] = pd.concat(errors).mean()
    print("Mean absolute two-year error of the exponential trend by its credibility, in percent")
    print(pd.DataFrame(results).T.round(1).to_string(na_rep=""))


def main() -> int:
    print_speed()
    print_numerics()
    print_anomalies()
    print_credibility()
    price_indices = Path(sys.argv[1]) if len(sys.argv) > 1 else PRICE_INDICES
    results = pd.DataFrame([accuracy(case) for case in cases(price_indices)])
    print(f"Mean absolute TPCE at {HORIZON} quarters, in percent")
    print(results.round(2).astype(object).fillna("").to_string(index=False))
    print("The rule for auto was picked after seeing results on the claim costs and the price indices.")
    return 0 if results["met"].dropna().all() else 1


if __name__ == "__main__":
    sys.exit(main())
