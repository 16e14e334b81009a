"""Time and memory of the bias study on simulated panels of growing size, and on Schedule P.

    python benchmarks/bias.py [ROWS]...

Each figure is of one whole command in a process of its own: start-up, views, every model, the ICM statistic, the
kernel, storing, the report and publishing. Needs a system with wait4, such as Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LOSSBOOK = Path(sys.executable).with_name("lossbook")
SCHEDULE_P = Path(__file__).parents[1] / "jobs" / "demo" / "data" / "schedule_p_1997.csv.gz"
ROWS_PER_LINE = 54
# The peak is counted in bytes on macOS and in kilobytes elsewhere.
PEAK_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


def run(project: str, *words: object) -> str:
    """The command's cost, as cells of a table."""
    started = time.perf_counter()
    command = [LOSSBOOK, "-C", project, *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        messages = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(messages)
    seconds, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    return f"{seconds:.1f} | {cpu:.1f} | {usage.ru_maxrss / PEAK_PER_MB:.0f}"


def main(sizes: list[int]) -> None:
    print("| Panel | Seconds | CPU seconds | Peak MB |\n| --- | --- | --- | --- |")
    for size in sizes:
        lines = -(-size // ROWS_PER_LINE)
        with tempfile.TemporaryDirectory() as project:
            run(project, "init")
            run(project, "simulate", "panel", "--name", "panel", "--segments", lines)
            cost = run(project, "bias", "panel", "--lines", "line", "--draws", 0)
        print(f"| {lines * ROWS_PER_LINE:,} simulated rows, no bootstrap | {cost} |", flush=True)
    with tempfile.TemporaryDirectory() as project:
        run(project, "init")
        run(project, "load", "triangle", SCHEDULE_P, "--name", "p")
        print(f"| Schedule P, the industry | {run(project, 'bias', 'p', '--lines', 'line')} |")
        print(f"| Schedule P, 779 company-lines | {run(project, 'bias', 'p', '--by', 'line', '--by', 'company')} |")


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [5_500, 55_000, 110_000])
