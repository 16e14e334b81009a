"""How often the check of the latest reserve is right, on Schedule P as it stood at the end of 1997.

    python benchmarks/bias_adequacy.py FOLDER

FOLDER holds the full squares of the CAS Loss Reserve Database, accident years 1988-1997, as *_pos.csv. The outcome is
incurred at the tenth lag less paid at the end of 1997. Books with up to USD 1 million booked are left out.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from lossbook.api import Project

OUTCOMES = """
select
    segment,
    sum(booked_reserve) filter (year = 1997) as booked,
    coalesce(sum(payment) filter (year > 1997), 0) + sum(booked_reserve) filter (age_years = 9) as needed
from prep.panel_cell
where dataset = 'squares'
group by segment
having booked > 1000
"""
GROUPS = {
    "Over 10% short": "needed > 1.1 * booked",
    "Up to 10% short": "booked < needed <= 1.1 * booked",
    "Enough": "needed <= booked",
    "Enough, by over 10%": "needed < 0.9 * booked",
}


def main(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as directory:
        project = Project.init(directory)
        project.load("triangle", *sorted(folder.glob("*_pos.csv")), name="squares")
        run = project.run("bias", "squares", by=["line", "company"], as_of=1997, model="hindsight", no_report=True)
        books = project.sql(OUTCOMES).merge(run["bias_adequacy"][["segment", "verdict"]], how="left")
    print("| The 1997 reserve proved | Books | Looks low | Looks high | Not compared |")
    print("| --- | --- | --- | --- | --- |")
    for name, condition in GROUPS.items():
        verdict: pd.Series = books.query(condition)["verdict"]
        rates = [(verdict == "understated").mean(), (verdict == "overstated").mean(), verdict.isna().mean()]
        print(f"| {name} | {len(verdict)} |", " | ".join(f"{rate:.0%}" for rate in rates), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
