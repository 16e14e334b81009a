"""Whole reserve commands on the 779 Schedule P triangles, each model on them, and the break search.

python benchmarks/reserve.py
"""

import math
import shutil
import tempfile
import time
from collections import Counter
from pathlib import Path

from measure import SCHEDULE_P, lossbook

COMMANDS = {
    "mack, 779 triangles": "--model mack",
    "bootstrap, 202 triangles": "--model bootstrap --where line=wkcomp --where line=prodliab",
    "two-trend, 779 triangles": "--model two-trend",
    "default models, pooled": "--pool-by line",
}
SIMULATIONS = 1000


def time_commands() -> None:
    with tempfile.TemporaryDirectory() as folder:
        loaded = Path(folder) / "loaded"
        loaded.mkdir()
        lossbook(loaded, "init")
        lossbook(loaded, "load", "triangle", SCHEDULE_P, "--name", "schedule-p")
        for place, (title, words) in enumerate(COMMANDS.items()):
            project = shutil.copytree(loaded, Path(folder) / str(place))
            print(f"{title:28}{lossbook(project, 'reserve', 'schedule-p', '--no-report', *words.split())}")


def fit_every_model() -> None:
    """Claim counts and recoveries are simulated, as Schedule P has none."""
    from lossbook.estimators.findings import Refused
    from lossbook.estimators.reserve.assumptions import Assumptions
    from lossbook.estimators.reserve.models import MODELS
    from lossbook.tests.support.textbook import schedule_p

    assumptions = Assumptions(prior_loss_ratios={"all": 0.7}, severity_trend=0.03)
    for name, model in MODELS.items():
        triangles = [each.for_measure("recovered" if name == "ratio-to-paid" else "paid") for each in schedule_p()]
        start = time.process_time()
        fits = model.fit(triangles, assumptions)
        outcomes = Counter(
            fit.code if isinstance(fit, Refused) else "result" if math.isfinite(fit.reserve) else "NOT FINITE"
            for fit in fits
        )
        print(f"{name:28}{time.process_time() - start:6.1f} s CPU  {dict(outcomes.most_common())}")


def score_search() -> None:
    from lossbook.estimators.reserve.analysis import estimate_reserve
    from lossbook.estimators.reserve.simulated_triangles import simulate_triangle
    from lossbook.estimators.reserve.triangle import Triangle

    def terms(seed: int, calendar: list[float]) -> set[str]:
        square = simulate_triangle(sigma=0.1, calendar=calendar, seed=seed)
        return {
            each.term
            for each in estimate_reserve(Triangle.from_frame(square[square["known"]]), "piecewise").coefficients
        }

    near = {f"calendar_from_{year}" for year in (2005, 2006, 2007)}
    alone = sum(len(terms(seed, [0.05])) == 3 for seed in range(SIMULATIONS))
    placed = sum(bool(terms(seed, [0.05] * 5 + [0.2]) & near) for seed in range(SIMULATIONS))
    print(f"Of {SIMULATIONS:,} simulated triangles without a break, {alone / SIMULATIONS:.1%} are left alone.")
    print(f"With a calendar change of 0.15, the last trend starts within a year of it in {placed / SIMULATIONS:.1%}.")


if __name__ == "__main__":
    time_commands()
    fit_every_model()
    score_search()
