"""Lossbook beside chainladder-python, checked for the same answers: python benchmarks/peers.py [REPEATS [PART ...]]

The parts are mack, frames, slow-models, transactions, close and quick-commands. The peer is installed in build/peers.
The two sides take turns, and each figure is the best of the repeats (3), by CPU time. Each of ours starts from a fresh
copy of its project. Run it on an idle machine.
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
from lossbook.estimators.reserve.simulated_claims import simulate_book
rows = simulate_book(1_362_500, 1000, 2001, 10, 0.05, 1, 0).transactions
duckdb.sql(
    "select claim_id, book, accident_date::date as accident_date, transaction_date::date as transaction_date, paid "
    "from rows where transaction_date < '2011-01-01'"
).write_csv(sys.argv[1])
"""
WARM_MACK = """
import sys, time, pandas as pd
from lossbook.api import fit_reserve, fit_reserves
rows, seconds = pd.read_csv(sys.argv[1]), []
cells = rows.assign(origin=rows["AccidentYear"], age_months=12 * rows["DevelopmentLag"], paid=rows["CumPaidLoss"])
for _ in range(3):
    started = time.process_time()
    if rows["GRCODE"].nunique() == 1:
        fit_reserve(cells, model="mack")
    else:
        fit_reserves(cells, by=["LOB", "GRCODE"], model="mack")
    seconds.append(time.process_time() - started)
print(min(seconds))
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
    """A shared host's speed drifts by a third or more, so the runs take turns."""
    rounds = [[run() for run in runs] for _ in range(REPEATS)]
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


def show(work: str, mine: Cost, theirs: Cost) -> None:
    print(f"{work}\n    ours {mine}\n    peer {theirs}\n    ratio {mine.cpu / theirs.cpu:.2f}", flush=True)


def segments_in(path: Path) -> set[str]:
    with path.open(newline="") as file:
        return {f"{row['LOB']} / {row['GRCODE']}" for row in csv.DictReader(file)}


def write_schedule_p(folder: Path) -> None:
    """All of it, the triangles with only positive increments, and the largest with only positive amounts."""
    with gzip.open(SCHEDULE_P, "rt") as file:
        rows = list(csv.DictReader(file))
    triangles = defaultdict(list)
    for row in rows:
        triangles[f"{row['LOB']} / {row['GRCODE']}"].append(row)
    paid = {segment: [(r["AccidentYear"], float(r["CumPaidLoss"])) for r in own] for segment, own in triangles.items()}
    positive = [segment for segment, cells in paid.items() if min(amount for _, amount in cells) > 0]
    rising = [s for s in positive if all(a[0] != b[0] or a[1] < b[1] for a, b in pairwise(paid[s]))]
    largest = sorted(positive, key=lambda segment: -sum(amount for _, amount in paid[segment]))
    files = {"all": triangles, "rising": rising, "largest": largest[:200], "one": largest[:1], "close-50": largest[:50]}
    files["close-500"] = sorted(triangles, key=lambda segment: -sum(amount for _, amount in paid[segment]))[:500]
    for name, segments in files.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(row for segment in segments for row in triangles[segment])


def reserve(model: str, *more: str, dataset: str = "all") -> list[str]:
    return ["reserve", dataset, "--model", model, "--no-report", *more]


def with_triangles(folder: Path, name: str) -> Path:
    """A project that holds NAME.csv as the dataset NAME."""
    project = folder / f"with-{name}"
    if not project.exists():
        shutil.copytree(folder / "empty", project)
        lossbook(project, "load", "triangle", folder / f"{name}.csv", "--name", name)
    return project


def compare_mack(folder: Path) -> None:
    empty, loaded, project = folder / "empty", with_triangles(folder, "all"), folder / "project"
    theirs, one = best(
        peer("mack", folder / "one.csv"), ours(with_triangles(folder, "one"), project, reserve("mack", dataset="one"))
    )
    show("Mack on one triangle", one, theirs)
    load = ["load", "triangle", folder / "all.csv", "--name", "all"]
    theirs, with_load, mack = best(
        peer("mack", folder / "all.csv"),
        ours(empty, project, load, reserve("mack")),
        ours(loaded, project, reserve("mack")),
    )
    show("Mack on 779 triangles", mack, theirs)
    mine = figures(project, "select segment, reserve, std_error from latest.reserve_total")
    # The peer takes a zero for a missing value, so only triangles without any are the same problem.
    check_same("Reserves and errors", mine, json.loads(theirs.output), segments_in(folder / "rising.csv"))
    show("The same, with the load", with_load, theirs)


def compare_frames(folder: Path) -> None:
    for name, work in {"one": "one triangle", "all": "779 triangles"}.items():
        theirs = float(peer("warm_mack", folder / f"{name}.csv")().output)
        mine = float(measure(sys.executable, "-c", WARM_MACK, folder / f"{name}.csv").output)
        print(f"Mack on {work} from a DataFrame\n    ours {mine:.2f}, peer {theirs:.2f}, ratio {mine / theirs:.2f}")


def compare_slow_models(folder: Path) -> None:
    loaded, project = with_triangles(folder, "all"), folder / "project"
    rising = segments_in(folder / "rising.csv")
    theirs, smooth, two_trend = best(
        peer("two_trend", folder / "rising.csv"),
        ours(loaded, project, reserve("smooth", "--pool-by", "line")),
        ours(loaded, project, reserve("two-trend", "--exposure", "none")),
    )
    show(f"two-trend on 779, the peer on {len(rising)}", two_trend, theirs)
    # The peer counts development in months, and fits origin where we fit the calendar period.
    slopes = {name: [origin, 12 * age] for name, (_, origin, age) in json.loads(theirs.output).items()}
    mine = figures(
        project,
        "select segment, sum(estimate) filter (term = 'calendar'), sum(estimate) filter (term != 'intercept') "
        "from latest.coefficient group by segment",
    )
    check_same("Trends", mine, slopes, slopes)
    show("smooth, pooled, on 779", smooth, theirs)

    loaded = with_triangles(folder, "largest")
    theirs, bootstrap = best(
        peer("bootstrap", folder / "largest.csv"), ours(loaded, project, reserve("bootstrap", dataset="largest"))
    )
    show("Bootstrap of 200", bootstrap, theirs)
    mine = figures(project, "select segment, reserve, std_error from latest.reserve_total")
    for place, name in enumerate(("reserve", "standard error")):
        ratio = statistics.median(
            mine[s][place] / own[place] for s, own in json.loads(theirs.output).items() if own[place]
        )
        print(f"    our {name} over the peer's, from other random draws: median {ratio:.3f}")
        if not 0.9 < ratio < 1.1:
            sys.exit("The bootstraps disagree.")


def compare_transactions(folder: Path) -> None:
    empty = folder / "empty"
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
    show("5 million transactions to triangles", annual, theirs)
    expected = json.loads(theirs.output)
    check_same("Cells", figures(loaded, WEIGHTED_CELLS.format("annual")), expected, expected)
    show("Again at another date", earlier, theirs)
    show("Again by quarter", quarterly, theirs)
    expected = json.loads(peer("transactions", file, "Q")().output)
    check_same("Cells", figures(project, WEIGHTED_CELLS.format("quarterly")), expected, expected)


def time_close(folder: Path) -> None:
    choices = ["--model", "standard", "--select", "newest-2=cape-cod:0.5,chain-ladder:0.5"]
    for name in ("close-50", "close-500"):
        (cost,) = best(ours(with_triangles(folder, name), folder / "project", ["reserve", name, *choices]))
        print(f"{name}, with the report\n    {cost}", flush=True)


def time_quick_commands(folder: Path) -> None:
    demo = folder / "demo"

    def build() -> Cost:
        shutil.rmtree(demo, ignore_errors=True)
        return lossbook(folder, "demo", demo)

    print(f"demo\n    {best(build)[0]}")
    for words in (["--help"], ["status"], ["sql", "select count(*) from latest.reserve_total"], ["run"]):
        print(f"{words[0]}\n    {best(lambda words=words: lossbook(demo, *words))[0]}")


PARTS = {
    "mack": compare_mack,
    "frames": compare_frames,
    "slow-models": compare_slow_models,
    "transactions": compare_transactions,
    "close": time_close,
    "quick-commands": time_quick_commands,
}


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
        write_schedule_p(folder)
        for part in sys.argv[2:] or PARTS:
            PARTS[part](folder)


if __name__ == "__main__":
    main()
