"""What differs on Windows, tried with real processes: python scripts/check_windows.py

It runs on Windows itself, and under Wine through `make test-windows`.
"""

import os
import re
import shlex
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, closing, contextmanager
from pathlib import Path

import pandas as pd
from openpyxl import load_workbook

ROOT = Path(__file__).parents[1]
# Without a start delay, even a small study goes to the workers.
PROGRAM = (
    "from lossbook.jobs import program, workers; import lossbook.jobs.workers.pool; "
    "workers.pool.START_DELAY_SECONDS = 0; program.start()"
)
READER = (
    "import sys, duckdb; db = duckdb.connect(sys.argv[1], read_only=True); "
    "print(db.sql('select max(run_id) from meta.run').fetchone()[0], flush=True); sys.stdin.read()"
)
LAST_RUN = "select max(run_id) from meta.run"
TIME_LIMIT_SECONDS = 600


def lossbook(words: str, *more: str) -> subprocess.CompletedProcess[bytes]:
    print(f"  lossbook {words}", flush=True)
    command = [sys.executable, "-c", PROGRAM, *shlex.split(words), *more]
    done = subprocess.run(command, input=b"", capture_output=True, timeout=TIME_LIMIT_SECONDS)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done


def column(query: str) -> list[str]:
    return lossbook("sql --format csv", query).stdout.decode().splitlines()[1:]


@contextmanager
def held_open(name: str) -> Iterator[int]:
    """A client in another process, and the last run that it sees."""
    with subprocess.Popen(
        [sys.executable, "-c", READER, name], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as client:
        assert client.stdout is not None
        yield int(client.stdout.readline())


def quick_start() -> None:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"```csv title=(\S+)\n(.*?)```", readme, re.DOTALL):
        Path(name).write_text(text, encoding="utf-8")
    for block in re.findall(r"```sh\n(.*?)```", readme, re.DOTALL):
        for line in block.replace("\\\n", " ").splitlines():
            lossbook(line.removeprefix("lossbook "))
    assert "<svg" in Path("reports/reserve-motor.html").read_text(encoding="utf-8")


def edited_workbook() -> None:
    lossbook("reserve motor --model chain-ladder --tail 1.0123 --job edited --no-report")
    lossbook("workbook edited -o edited.xlsx")
    book = load_workbook("edited.xlsx")
    (tail,) = (cell for row in book.worksheets[1].iter_rows() for cell in row if cell.value == 1.0123)
    tail.value = 1.05
    book.save("edited.xlsx")
    lossbook("reserve motor --judgement edited.xlsx --job edited --no-report")
    oldest = "select round(ultimate / latest_amount, 4) from latest.reserve_by_origin where job = 'edited'"
    assert set(column(f"{oldest} and origin = '2020'")) == {"1.05"}


def triangle_in_a_workbook() -> None:
    pd.read_csv("paid.csv").to_excel("paid.xlsx", index=False)
    assert b"11,575" in lossbook("load triangle paid.xlsx --name sheet").stdout


def held_open_warehouse() -> None:
    with held_open("warehouse.duckdb") as seen:
        for _ in range(2):
            lossbook("reserve motor --model chain-ladder --job again --no-report")
        (dated,) = Path().glob("warehouse-*.duckdb")
        assert dated.name.encode() in lossbook("status").stderr
        lossbook("export -o last.csv --query", LAST_RUN)
        assert column(LAST_RUN) == Path("last.csv").read_text().splitlines()[1:] == [str(seen + 2)]
        shutil.rmtree(".lossbook")
        assert dated.name.encode() in lossbook("restore").stdout
    (dated,) = Path().glob("warehouse-*.duckdb")
    with held_open(dated.name):
        assert b"warehouse" not in lossbook("status").stderr
        with held_open("warehouse.duckdb") as newest:
            assert newest == seen + 2
    lossbook("drop job again --yes")
    assert not list(Path().glob("warehouse-*.duckdb"))


def workers() -> None:
    for count in (1, 2):
        lossbook(f"reserve motor --model bootstrap --draws 25000 --job workers-{count} --workers {count}")
    alone, shared = column("select std_error from latest.reserve_total where job like 'workers-%'")
    assert alone == shared


def text_and_arguments() -> None:
    os.environ["BOOK"] = "expanded"
    name = "Łódź-${BOOK}"
    lossbook("load triangle pai*.csv --name", name)
    assert name in column("select dataset from meta.dataset")
    os.environ["DATABASE"] = "sqlite:///bi.db"
    lossbook("export --dataset motor --to ${DATABASE}")
    with closing(sqlite3.connect("bi.db")) as bi:
        assert bi.execute("select count(*) from motor").fetchone()[0] >= 15


def job_with_a_time_limit() -> None:
    job = "[jobs.limited]\ncommand = 'reserve'\ndataset = 'motor'\nmodel = 'mack'\nschedule = '@daily'\n"
    settings = "[settings]\ntime_zone = 'Europe/London'\n"
    Path("lossbook.toml").write_text(f"{settings}{job}time_limit_seconds = {TIME_LIMIT_SECONDS}\n")
    assert b"1 succeeded" in lossbook("run --due").stdout


# In this order, since they share one project.
CHECKS = (
    quick_start,
    edited_workbook,
    triangle_in_a_workbook,
    held_open_warehouse,
    workers,
    text_and_arguments,
    job_with_a_time_limit,
)


def main() -> None:
    if sys.platform != "win32":
        sys.exit("This needs Windows. Elsewhere, run it under Wine: make test-windows")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for check in CHECKS:
            print(check.__name__.replace("_", " ").capitalize(), flush=True)
            check()
    print("All passed.")


if __name__ == "__main__":
    main()
