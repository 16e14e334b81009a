"""How the estimators, tests and verdict of the bias study behave on simulated panels of 270 rows.

    python benchmarks/bias_simulation.py [RUNS]

Tests are at the 5% level. The ICM test is at c = 1, by its bound and by 199 bootstrap draws.
"""

import sys

import numpy as np

from lossbook.estimators.bias.models import fit_model
from lossbook.estimators.bias.simulation import BETA, simulate_panel
from lossbook.estimators.bias.verdict import overall_verdict, verdicts_by_year
from lossbook.jobs.options.bias import BiasOptions
from lossbook.jobs.studies.bias.frames import panels_from_frame

PROCESSES = {
    "Beta 0.81 to 1, no news": {"beta": BETA},
    "The same, 1% added to payments": {"beta": BETA, "constant": 0.01},
    "Beta 1, no news": {"beta": [1]},
    "Beta 1, news 5%": {"beta": [1], "news": 0.05},
    "Beta 1, news 10%": {"beta": [1], "news": 0.1},
}
COLUMNS = {
    "OLS error, first year": "+z.2f",
    "OLS error, last year": "+z.2f",
    "Instrumented error, last year": "+z.2f",
    "Joint test rejects beta = 1": ".0%",
    "ICM bound rejects": ".0%",
    "ICM bootstrap rejects": ".0%",
    "Verdict too high": ".0%",
    "Verdict too low or mixed": ".0%",
}


def one_run(process: dict, seed: int) -> list[float]:
    panel = panels_from_frame(simulate_panel(**process, seed=seed), BiasOptions(lines=("line",)))[0]["all"].panel
    fits = {model: fit_model(panel, model, draws=199, seed=seed) for model in ("ols", "instrumented", "hindsight")}
    ols, truth = fits["ols"], process["beta"]
    icm, verdict = ols.statistic("icm_1"), overall_verdict(verdicts_by_year(fits))
    return [
        ols.beta[0] - truth[0],
        ols.beta[-1] - truth[-1],
        fits["instrumented"].beta[-1] - truth[-1],
        ols.statistic("wald").p_value <= 0.05,
        icm.value > ols.statistic("icm_bound_5_percent").value,
        icm.p_value <= 0.05,
        verdict == "overstated",
        verdict in ("understated", "mixed"),
    ]


def main(runs: int) -> None:
    print("| Process |", " | ".join(COLUMNS), "|")
    print("| --- " * (len(COLUMNS) + 1) + "|")
    for name, process in PROCESSES.items():
        means = np.mean([one_run(process, seed) for seed in range(runs)], axis=0)
        print(f"| {name} |", " | ".join(map(format, means, COLUMNS.values())), "|", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
