"""Time and memory of the bias study on simulated panels of growing size, and on Schedule P.

    python benchmarks/bias.py [ROWS]...

Each figure is of one whole command: start-up, views, every model, the ICM statistic, the kernel, storing, the report
and publishing.
"""

import sys
import tempfile

from measure import SCHEDULE_P, lossbook

ROWS_PER_LINE = 54
SCHEDULE_P_RUNS = {"the industry": ["--lines", "line"], "779 company-lines": ["--by", "line", "--by", "company"]}


def main(sizes: list[int]) -> None:
    for size in sizes:
        lines = -(-size // ROWS_PER_LINE)
        with tempfile.TemporaryDirectory() as project:
            lossbook(project, "init")
            lossbook(project, "simulate", "panel", "--name", "panel", "--segments", lines)
            cost = lossbook(project, "bias", "panel", "--lines", "line", "--draws", 0)
        print(f"{cost}  {lines * ROWS_PER_LINE:,} simulated rows, no bootstrap", flush=True)
    with tempfile.TemporaryDirectory() as project:
        lossbook(project, "init")
        lossbook(project, "load", "triangle", SCHEDULE_P, "--name", "p")
        for name, options in SCHEDULE_P_RUNS.items():
            print(f"{lossbook(project, 'bias', 'p', *options)}  Schedule P, {name}", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [5_500, 55_000, 110_000])
