"""Time loads of simulated transactions, written in several ways: python benchmarks/loading.py [ROWS [FORM...]]"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import lossbook, measure

# Five payments a claim, in 1,000 segments.
LEDGER = """
    select
        'C' || lpad((n // 5)::varchar, 8, '0') as claim_id,
        'S' || hash(n // 5) % 1000 as line,
        date '2010-01-01' + (hash(n // 5, 1) % 3650)::integer as accident_date,
        accident_date + (hash(n, 2) % 900)::integer as transaction_date,
        (hash(n, 3) % 1000000 / 100)::decimal(18, 2) as paid
    from range({rows}) as numbers(n)
"""
EUROPEAN = """
    select * replace (
        strftime(accident_date, '%d.%m.%Y') as accident_date,
        strftime(transaction_date, '%d.%m.%Y') as transaction_date,
        translate(format('{:,.2f}', paid::double), '.,', ',.') as paid
    )
"""
FORMS = {
    "plain": ("select *", "format csv"),
    "parquet": ("select *", "format parquet"),
    "european": (EUROPEAN, "format csv, delimiter ';'"),
    "total-row": ("select *", "format csv"),
}


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000
    for form in sys.argv[2:] or FORMS:
        select, settings = FORMS[form]
        with TemporaryDirectory() as project:
            path = Path(project, "ledger")
            statement = f"copy ({select} from ({LEDGER.format(rows=rows)})) to '{path}' ({settings})"
            measure(sys.executable, "-c", "import duckdb, sys; duckdb.execute(sys.argv[1])", statement)
            if form == "total-row":
                with path.open("a") as file:
                    file.write("Total,,,,\n")
            lossbook(project, "init")
            cost = lossbook(project, "load", "transactions", path, "--name", "ledger", "--segment", "line")
            print(f"{rows:,} transactions, {form:<10}{cost}", flush=True)


if __name__ == "__main__":
    main()
