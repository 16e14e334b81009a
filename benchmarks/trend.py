"""The accuracy, coverage and speed of the trend models on real series.

    python benchmarks/trend.py [us_auto_price_indices.csv]

The file holds quarterly averages of US Bureau of Labor Statistics price indices, and is not distributed with Lossbook.
Exits with 1 if auto misses a target.
"""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from measure import ROOT, lossbook

from lossbook.api import fit_trend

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


def main() -> int:
    print_speed()
    price_indices = Path(sys.argv[1]) if len(sys.argv) > 1 else PRICE_INDICES
    results = pd.DataFrame([accuracy(case) for case in cases(price_indices)])
    print(f"Mean absolute TPCE at {HORIZON} quarters, in percent")
    print(results.round(2).astype(object).fillna("").to_string(index=False))
    print("The rule for auto was picked after seeing results on the claim costs and the price indices.")
    return 0 if results["met"].dropna().all() else 1


if __name__ == "__main__":
    sys.exit(main())
