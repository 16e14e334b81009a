"""Time loss runs against a ledger with as many rows, both simulated: python benchmarks/loss_runs.py [ROWS]"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import lossbook, measure

# Ten accident years in 100 segments, each claim with a row at every year end from its accident to 2019.
ROWS = """
    select
        'C' || lpad(n::varchar, 8, '0') as claim_id,
        'S' || hash(n) % 100 as line,
        date '2010-01-01' + (hash(n, 1) % 3650)::integer as accident_date,
        make_date(valued, 12, 31) as {day},
        {paid}::decimal(18, 2) as paid
    from range({claims}) as claims(n), range(2010, 2020) as years(valued)
    where valued >= year(accident_date)
"""
KINDS = {
    "transactions": {"day": "transaction_date", "paid": "(hash(n, valued) % 1000000 / 100)"},
    "loss-run": {"day": "valuation_date", "paid": "(hash(n, 2) % 1000000 / 100 * (valued - 2009))"},
}


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000
    for kind, columns in KINDS.items():
        with TemporaryDirectory() as project:
            path = Path(project, "rows.csv")
            statement = f"copy ({ROWS.format(claims=int(rows / 5.5), **columns)}) to '{path}'"
            measure(sys.executable, "-c", "import duckdb, sys; duckdb.execute(sys.argv[1])", statement)
            lossbook(project, "init")
            loading = lossbook(project, "load", kind, path, "--name", "book", "--segment", "line")
            deriving = lossbook(project, "derive", "triangle", "book", "--name", "cells", "--measure", "reported_count")
            print(f"{rows:,} rows, {kind:<13}load {loading}; triangle with counts {deriving}", flush=True)


if __name__ == "__main__":
    main()
