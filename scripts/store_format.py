"""Store a small project in today's format, for later releases to open: python scripts/store_format.py

All of its data is simulated.
"""

import lzma
import subprocess
import sys
import tempfile
from pathlib import Path

from lossbook.warehouse.schema import migrations

LOSSBOOK = Path(sys.executable).with_name("lossbook")
TARGET = Path(__file__).parents[1] / "tests" / "formats" / f"format-{max(migrations()):04}.duckdb.xz"
JOBS = """
[jobs.rates]
command = "trend"
dataset = "book"
total = true
model = ["auto", "exponential"]
backtest = true
"""
COMMANDS = """
simulate transactions --name book --claims 1500 --segments 2 --size 7
simulate panel --name panel
run
trend book --total --as-of 2006 --model exponential --job prices
reserve book --premium-from book-premium --as-of 2006 --trend-from prices --job reserves
reserve book --premium-from book-premium --trend-from rates --tail exponential --drop-high 1 --job reserves
reserve book --total --model piecewise --model two-trend --model mack --select mack --job regressions
backtest book
bias panel --lines line --draws 9
severity book --total --cost incurred --factor injury --numeric accident_year --benchmark represented --job costs
score book --fit costs --where status=open
review reserves --bias bias-panel --severity costs
keep 4
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "lossbook.toml").write_text(JOBS, encoding="utf-8")
        for command in ["init", *COMMANDS.strip().splitlines()]:
            subprocess.run([LOSSBOOK, *command.split()], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        TARGET.write_bytes(lzma.compress((Path(folder) / "warehouse.duckdb").read_bytes()))


if __name__ == "__main__":
    main()
