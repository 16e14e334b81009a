"""Whole commands beside chainladder-python, checked for the same answers: python benchmarks/peers.py [REPEATS]

The peer is installed in build/peers. The two sides take turns, and each figure is the best of the repeats (3, and more
of short commands), by CPU time. Each of ours starts from a fresh copy of its project. Run it on an idle machine.
"""

import compileall
import csv
import gzip
import json
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path

from measure import ROOT, SCHEDULE_P, Cost, lossbook, measure

PEER = "chainladder==0.10.1"
ENVIRONMENT = ROOT / "build" / "peers"
REPEATS = int(sys.argv[1]) if sys.argv[1:] else 3
# These claims make five million transactions by the end of the tenth year.
WRITE_TRANSACTIONS = """
import sys, duckdb
from lossbook.estimators.reserve.transactions import simulate_book
rows = simulate_book(1_362_500, 1000, 2001, 10, 0.05, 1, 0).transactions
duckdb.sql(
    "select claim_id, book, accident_date::date as accident_date, transaction_date::date as transaction_date, paid "
    "from rows where transaction_date < '2011-01-01'"
).write_csv(sys.argv[1])
"""
WEIGHTED_CELLS = """
    select
        segment,
        sum(incremental * (date_diff('month', date '2001-01-01', origin_start) // age_step_months + 1)),
        sum(incremental * age_months / age_step_months)
    from prep.triangle_cell where dataset = '{}' group by segment
"""
Figures = dict[str, list[float]]
Run = Callable[[], Cost]


def best(*runs: Run) -> list[Cost]:
    """A shared host's speed drifts by a third or more, so the runs take turns. Short ones get more tries."""
    rounds: list[list[Cost]] = []
    while len(rounds) < REPEATS or (len(rounds) < 3 * REPEATS and sum(c.wall for r in rounds for c in r) < 60):
        rounds.append([run() for run in runs])
    return [min(costs, key=lambda cost: cost.cpu) for costs in zip(*rounds, strict=True)]


def peer(*words: object) -> Run:
    return lambda: measure(ENVIRONMENT / "bin" / "python", Path(__file__).with_name("peer_chainladder.py"), *words)


def ours(start: Path, project: Path, *commands: Iterable[object]) -> Run:
    """Each run leaves its project behind."""

    def run() -> Cost:
        shutil.rmtree(project, ignore_errors=True)
        shutil.copytree(start, project)
        # The first command on a copied project reads all of it, to check it.
        lossbook(project, "init")
        return sum((lossbook(project, *words) for words in commands), Cost(0, 0, 0))

    return run


def figures(project: Path, query: str) -> Figures:
    rows = json.loads(lossbook(project, "sql", "--format", "json", query).output)
    return {segment: values for segment, *values in (row.values() for row in rows)}


def check_same(what: str, mine: Figures, theirs: Figures, segments: Iterable[str]) -> None:
    segments = list(segments)
    for segment in segments:
        for a, b in zip(mine[segment], theirs[segment], strict=True):
            if not math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-6):
                sys.exit(f"{what} differ in {segment}: {mine[segment]} against {theirs[segment]}")
    print(f"    {what} agree to six digits in all {len(segments):,} segments compared")


def show(work: str, mine: Cost, theirs: Cost, target: float) -> None:
    print(
        f"{work}\n    ours {mine}\n    peer {theirs}\n    ratio {mine.cpu / theirs.cpu:.2f}, target {target}",
        flush=True,
    )


def write_schedule_p(folder: Path) -> list[str]:
    """All of it, the triangles with only positive increments, and the 200 largest with only positive amounts."""
    with gzip.open(SCHEDULE_P, "rt") as file:
        rows = list(csv.DictReader(file))
    triangles = defaultdict(list)
    for row in rows:
        triangles[f"{row['LOB']} / {row['GRCODE']}"].append(row)
    paid = {segment: [(r["AccidentYear"], float(r["CumPaidLoss"])) for r in own] for segment, own in triangles.items()}
    positive = [segment for segment, cells in paid.items() if min(amount for _, amount in cells) > 0]
    rising = [s for s in positive if all(a[0] != b[0] or a[1] < b[1] for a, b in pairwise(paid[s]))]
    largest = sorted(positive, key=lambda segment: -sum(amount for _, amount in paid[segment]))[:200]
    for name, segments in {"all": triangles, "rising": rising, "largest": largest}.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(row for segment in segments for row in triangles[segment])
    return rising


def compare_triangles(folder: Path, empty: Path) -> None:
    rising = write_schedule_p(folder)
    loaded, project = folder / "loaded", folder / "project"
    load = ["load", "triangle", folder / "all.csv", "--name", "all"]
    shutil.copytree(empty, loaded)
    lossbook(loaded, *load)

    def reserve(model: str, *more: str, dataset: str = "all") -> list[str]:
        return ["reserve", dataset, "--model", model, "--no-report", *more]

    theirs, with_load, mack = best(
        peer("mack", folder / "all.csv"),
        ours(empty, project, load, reserve("mack")),
        ours(loaded, project, reserve("mack")),
    )
    show("Mack on 779 triangles", mack, theirs, 0.5)
    mine = figures(project, "select segment, reserve, std_error from latest.reserve_total")
    # The peer takes a zero for a missing value, so only triangles without any are the same problem.
    check_same("Reserves and errors", mine, json.loads(theirs.output), rising)
    show("The same, with the load", with_load, theirs, 1.0)

    theirs, smooth, two_trend = best(
        peer("two-trend", folder / "rising.csv"),
        ours(loaded, project, reserve("smooth", "--pool-by", "line")),
        ours(loaded, project, reserve("two-trend", "--exposure", "none")),
    )
    show(f"two-trend on 779, the peer on {len(rising)}", two_trend, theirs, 0.15)
    # The peer counts development in months, and fits origin where we fit the calendar period.
    slopes = {name: [origin, 12 * age] for name, (_, origin, age) in json.loads(theirs.output).items()}
    mine = figures(
        project,
        "select segment, sum(estimate) filter (term = 'calendar'), sum(estimate) filter (term != 'intercept') "
        "from latest.coefficient group by segment",
    )
    check_same("Trends", mine, slopes, slopes)
    show("smooth, pooled, on 779", smooth, theirs, 0.3)

    lossbook(loaded, "load", "triangle", folder / "largest.csv", "--name", "largest")
    theirs, bootstrap = best(
        peer("bootstrap", folder / "largest.csv"), ours(loaded, project, reserve("bootstrap", dataset="largest"))
    )
    show("Bootstrap of 200", bootstrap, theirs, 0.1)
    mine = figures(project, "select segment, reserve, std_error from latest.reserve_total")
    for place, name in enumerate(("reserve", "standard error")):
        ratio = statistics.median(
            mine[s][place] / own[place] for s, own in json.loads(theirs.output).items() if own[place]
        )
        print(f"    our {name} over the peer's, from other random draws: median {ratio:.3f}")
        if not 0.9 < ratio < 1.1:
            sys.exit("The bootstraps disagree.")


def compare_transactions(folder: Path, empty: Path) -> None:
    file, loaded, project = folder / "transactions.csv", folder / "ledger", folder / "project"
    measure(sys.executable, "-c", WRITE_TRANSACTIONS, file)
    load = ["load", "transactions", file, "--name", "ledger", "--segment", "book"]
    derive = ["derive", "triangle", "ledger", "--name"]
    theirs, annual, earlier, quarterly = best(
        peer("transactions", file, "Y"),
        ours(empty, loaded, load, [*derive, "annual"]),
        ours(loaded, project, [*derive, "earlier", "--as-of", "2009"]),
        ours(loaded, project, [*derive, "quarterly", "--grain", "quarter"]),
    )
    show("5 million transactions to triangles", annual, theirs, 0.6)
    expected = json.loads(theirs.output)
    check_same("Cells", figures(loaded, WEIGHTED_CELLS.format("annual")), expected, expected)
    show("Again at another date", earlier, theirs, 0.2)
    show("Again by quarter", quarterly, theirs, 0.2)
    expected = json.loads(peer("transactions", file, "Q")().output)
    check_same("Cells", figures(project, WEIGHTED_CELLS.format("quarterly")), expected, expected)


def time_quick_commands(folder: Path) -> None:
    demo = folder / "demo"

    def build() -> Cost:
        shutil.rmtree(demo, ignore_errors=True)
        return lossbook(folder, "demo", demo)

    print(f"demo\n    {best(build)[0]}")
    for words in (["--help"], ["status"], ["sql", "select count(*) from latest.reserve_total"], ["run"]):
        print(f"{words[0]}\n    {best(lambda words=words: lossbook(demo, *words))[0]}")


def main() -> None:
    if not (ENVIRONMENT / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
        subprocess.run([ENVIRONMENT / "bin" / "pip", "install", "--quiet", PEER], check=True)
        (ENVIRONMENT / "installed").touch()
    for package in ("api", "estimators", "jobs", "reports", "warehouse"):
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lossbook(folder / "empty", "init")
        compare_triangles(folder, folder / "empty")
        compare_transactions(folder, folder / "empty")
        time_quick_commands(folder)


if __name__ == "__main__":
    main()
