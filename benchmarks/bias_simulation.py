"""How the verdict, the estimators and the tests of the bias study behave on simulated panels of nine payment years.

    python benchmarks/bias_simulation.py [RUNS]

The regressions' tests are at the 5% level. The ICM test is at c = 1, by its bound and by 199 bootstrap draws.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd

from lossbook.estimators.bias.adequacy import check_adequacy
from lossbook.estimators.bias.development import YearlyDevelopment, year_tests
from lossbook.estimators.bias.models import fit_model
from lossbook.estimators.bias.panel import Panel
from lossbook.estimators.bias.simulation import BETA, simulate_panel
from lossbook.estimators.bias.verdict import panel_verdict
from lossbook.jobs.options.bias import BiasOptions
from lossbook.jobs.studies.bias.frames import panels_from_frame
from lossbook.jobs.studies.bias.panels import DatedPanel

# The verdict's tests were designed on other seeds.
VERDICT_SEED = 100_000
VERDICT_PROCESSES = {
    "Unbiased, five lines": {"beta": [1]},
    "Unbiased, one line": {"beta": [1], "line_count": 1},
    "Unbiased, five lines, calendar shocks of 3%": {"beta": [1], "calendar_shock": 0.03},
    "Unbiased, one line, calendar shocks of 3%": {"beta": [1], "line_count": 1, "calendar_shock": 0.03},
    "Beta 0.9, five lines": {"beta": [0.9]},
    "Beta 1.1, five lines": {"beta": [1.1]},
    "Beta 0.9, one line": {"beta": [0.9], "line_count": 1},
    "Beta 1.1, one line": {"beta": [1.1], "line_count": 1},
    "Beta 0.9, five lines, calendar shocks of 3%": {"beta": [0.9], "calendar_shock": 0.03},
    "Beta 1.1, five lines, calendar shocks of 3%": {"beta": [1.1], "calendar_shock": 0.03},
    "Beta from 1 to 0.81 to 0.89, five lines": {"beta": BETA},
    "The same without revisions": {"beta": BETA, "news": 0},
    "Beta 1.3 for four years, then 0.7, five lines": {"beta": [1.3] * 4 + [0.7]},
}
VERDICT_COLUMNS = ["Too high", "Too low", "Mixed", "Latest looks high", "Latest looks low"]
ESTIMATOR_PROCESSES = {
    "Beta 0.81 to 1, no revisions": {"beta": BETA},
    "The same, 1% added to payments": {"beta": BETA, "constant": 0.01},
    "Beta 1, no revisions": {"beta": [1]},
    "Beta 1, revisions of 5%": {"beta": [1], "news": 0.05},
    "Beta 1, revisions of 10%": {"beta": [1], "news": 0.1},
    "Beta 1.1, revisions of 7%": {"beta": [1.1], "news": 0.07},
}
ESTIMATOR_COLUMNS = {
    "OLS error, first year": "+z.2f",
    "OLS error, last year": "+z.2f",
    "Instrumented error, last year": "+z.2f",
    "Joint test rejects beta = 1": ".0%",
    "ICM bound rejects": ".0%",
    "ICM bootstrap rejects": ".0%",
}


def simulated(process: dict, runs: int, first_seed: int = 0) -> list[DatedPanel]:
    books = pd.concat(simulate_panel(**process, seed=first_seed + run).assign(book=run) for run in range(runs))
    panels, _ = panels_from_frame(books, BiasOptions(lines=("line",), by=("book",)))
    return [panels[str(run)] for run in range(runs)]


def verdict_rates(sources: list[DatedPanel], with_latest: bool) -> list[str]:
    past = Counter(panel_verdict(year_tests(each.panel, YearlyDevelopment.of(each.panel))) for each in sources)
    counts = [past["overstated"], past["understated"], past["mixed"]]
    if with_latest:
        checks = check_adequacy([each.triangle_cells for each in sources])
        latest = Counter(check.result.verdict for check in checks if check.result)
        counts += [latest["overstated"], latest["understated"]]
    return [f"{count / len(sources):.1%}" for count in counts] + [""] * (len(VERDICT_COLUMNS) - len(counts))


def estimator_errors(panel: Panel, truth: list[float], seed: int) -> list[float]:
    ols, instrumented = (fit_model(panel, model, draws=199, seed=seed) for model in ("ols", "instrumented"))
    icm = ols.statistic("icm_1")
    return [
        ols.beta[0] - truth[0],
        ols.beta[-1] - truth[-1],
        instrumented.beta[-1] - truth[-1],
        ols.statistic("wald").p_value <= 0.05,
        icm.value > ols.statistic("icm_bound_5_percent").value,
        icm.p_value <= 0.05,
    ]


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main(runs: int) -> None:
    print_row("Process, with revisions of 7%", *VERDICT_COLUMNS)
    print_row(*["---"] * (len(VERDICT_COLUMNS) + 1))
    for name, process in VERDICT_PROCESSES.items():
        sources = simulated({"news": 0.07} | process, runs, VERDICT_SEED)
        # The reserving models take most of the time, and bias_adequacy.py measures their hits on real books.
        print_row(name, *verdict_rates(sources, with_latest=process["beta"] == [1]))
    print()
    print_row("Process", *ESTIMATOR_COLUMNS)
    print_row(*["---"] * (len(ESTIMATOR_COLUMNS) + 1))
    for name, process in ESTIMATOR_PROCESSES.items():
        sources = enumerate(simulated(process, runs))
        means = np.mean([estimator_errors(source.panel, process["beta"], seed) for seed, source in sources], axis=0)
        print_row(name, *map(format, means, ESTIMATOR_COLUMNS.values()))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
