"""Whole reserve commands on the 779 Schedule P triangles, and the break search on simulated ones.

python benchmarks/reserve.py
"""

import shutil
import tempfile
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


def score_search() -> None:
    from lossbook.estimators.reserve.analysis import fit_reserve
    from lossbook.estimators.reserve.simulated_triangles import simulate_triangle
    from lossbook.estimators.reserve.triangle import Triangle

    def terms(seed: int, calendar: list[float]) -> set[str]:
        square = simulate_triangle(sigma=0.1, calendar=calendar, seed=seed)
        return {
            each.term for each in fit_reserve(Triangle.from_frame(square[square["known"]]), "piecewise").coefficients
        }

    near = {f"calendar_from_{year}" for year in (2005, 2006, 2007)}
    alone = sum(len(terms(seed, [0.05])) == 3 for seed in range(SIMULATIONS))
    placed = sum(bool(terms(seed, [0.05] * 5 + [0.2]) & near) for seed in range(SIMULATIONS))
    print(f"Of {SIMULATIONS:,} simulated triangles without a break, {alone / SIMULATIONS:.1%} are left alone.")
    print(f"With a calendar change of 0.15, the last trend starts within a year of it in {placed / SIMULATIONS:.1%}.")


if __name__ == "__main__":
    time_commands()
    score_search()
