"""The smooth, auto and Mack models on simulated books whose inflation, settlement speed or price level shifts.

    python benchmarks/smooth_simulation.py [BOOKS]

Payments are Poisson counts of lognormal amounts with a gamma delay, which is neither model's own process. Every book
of a scenario suffers the same shift, so no model can be expected to cover just 90%. The scenarios marked as tuned were
in view, with other random draws, when the smooth model's priors were tuned.
"""

import sys
import tempfile
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammainc

from lossbook.api import Project

YEARS = 10
ORIGIN, AGE = np.indices((YEARS, YEARS))
CALENDAR = ORIGIN + AGE
INFLATION = 1.04


@dataclass(frozen=True)
class Scenario:
    """Inflation is higher by `extra_inflation` after the calendar year `inflation_from`; the fit is at year 9."""

    extra_inflation: float = 0
    inflation_from: int = YEARS - 1
    delay_growth: float = 0
    price_cycle: float = 0


SCENARIOS = {
    "No shift (tuned)": Scenario(),
    "Inflation up 5 points for the last 3 years, and on (tuned)": Scenario(extra_inflation=0.05, inflation_from=6),
    "Inflation up 5 points after the fit": Scenario(extra_inflation=0.05),
    "Inflation down 4 points after the fit": Scenario(extra_inflation=-0.04),
    "Each origin settles 3% faster (tuned)": Scenario(delay_growth=-0.03),
    "Each origin settles 3% slower (tuned)": Scenario(delay_growth=0.03),
    "Premium rates swing by 25%": Scenario(price_cycle=0.25),
}


def book(scenario: Scenario, random: np.random.Generator) -> pd.DataFrame:
    claims = 10 ** random.uniform(2, 4) * np.exp(random.normal(0.03, 0.05) * ORIGIN)
    delay = random.uniform(1.5, 3.5) * (1 + scenario.delay_growth) ** ORIGIN
    share = gammainc(1.5, 1.5 * (AGE + 1) / delay) - gammainc(1.5, 1.5 * AGE / delay)
    counts = random.poisson(claims * share * random.lognormal(0, 0.08, (YEARS, 1)))
    sizes = np.reshape([random.lognormal(0, 1.3, count).sum() for count in counts.ravel()], counts.shape)
    shifted = np.maximum(CALENDAR - scenario.inflation_from, 0)
    prices = INFLATION**CALENDAR * (1 + scenario.extra_inflation / INFLATION) ** shifted
    cycle = 1 + scenario.price_cycle * np.sin(2 * np.pi * ORIGIN / 8)
    columns = {
        "origin": 2001 + ORIGIN,
        "age_months": 12 * (AGE + 1),
        "paid": (sizes * prices).cumsum(axis=1),
        "premium": 3.5 * claims * INFLATION**ORIGIN * cycle,
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def main(count: int, project: Project) -> None:
    random = np.random.default_rng(0)
    books = [
        book(scenario, random).assign(scenario=name, book=f"book {number}")
        for name, scenario in SCENARIOS.items()
        for number in range(count)
    ]
    project.load("triangle", pd.concat(books), name="books", segment=["scenario", "book"])
    runs = [{"model": "mack"}, {"model": "smooth"}, {"model": "smooth", "pool_by": "scenario"}, {"model": "auto"}]
    tables = [project.run("backtest", "books", no_report=True, **options)["backtest_score"] for options in runs]
    tables = [table[table["target"] == "run-off"].set_index("segment_group") for table in tables]

    print("Each cell gives mack / smooth / smooth pooled / auto.\n")
    print(f"| Simulated | 90% coverage | Total error % | CRPS, % of premium |\n{'| --- ' * 4}|")
    for name in SCENARIOS:
        cells = [
            " / ".join(format(table.loc[name, column], style) for table in tables)
            for column, style in (("coverage_90", ".0f"), ("pct_bias", "+z.0f"), ("crps_pct_premium", ".2f"))
        ]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 200, Project.init(scratch))
