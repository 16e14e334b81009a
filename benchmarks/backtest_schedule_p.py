"""`lossbook backtest` on the Schedule P squares for accident years 1988 to 1997, as Markdown tables.

    python benchmarks/backtest_schedule_p.py FOLDER

FOLDER holds schedule_p/LINE_pos.csv, the CAS Loss Reserve Database, and backtest_triangles.csv, the `line` and
`group_code` of Meyers' (2019) 200 triangles. Each row says how far the smooth model was tuned on its outcomes:

- tuned: the priors were chosen with these outcomes in view, so the figures flatter the model;
- overlaps: the date was not used in tuning, but many of the same payments were;
- not tuned: these lines were left out of the sets that the priors were chosen on, though they share the decade.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from lossbook.api import Project

MAIN_LINES = ["comauto", "othliab", "ppauto", "wkcomp"]
SETTINGS = {
    "`mack --floor 1`": {"model": "mack", "floor": 1},
    "`smooth`": {"model": "smooth"},
    "`smooth --pool-by line`": {"model": "smooth", "pool_by": "line"},
    "and `--with-incurred`": {"model": "smooth", "pool_by": "line", "with_incurred": True},
}
MORE_SETTINGS = {
    "`smooth --exposure none`": {"model": "smooth", "exposure": "none"},
    "`bootstrap --floor 1`": {"model": "bootstrap", "floor": 1},
    "`two-trend`": {"model": "two-trend"},
}
FIGURES = {
    "outcome_count": ("Scored", ".0f"),
    "ks": ("KS", ".1f"),
    "ks_limit": ("Limit", ".1f"),
    "coverage_90": ("90% coverage", ".1f"),
    "median_abs_pct_error": ("Median error %", ".1f"),
    "crps_pct_premium": ("CRPS, % of premium", ".2f"),
}


def read_squares(folder: Path) -> pd.DataFrame:
    lines = [
        pd.read_csv(path).rename(columns=lambda name: name.split("_")[0]).assign(LOB=path.stem.removesuffix("_pos"))
        for path in sorted((folder / "schedule_p").glob("*_pos.csv"))
    ]
    return pd.concat(lines, ignore_index=True)


def subsets(folder: Path, squares: pd.DataFrame) -> dict[str, pd.Series]:
    chosen = pd.read_csv(folder / "backtest_triangles.csv")
    is_meyers = pd.MultiIndex.from_frame(squares[["LOB", "GRCODE"]]).isin(pd.MultiIndex.from_frame(chosen))
    has_premium = squares.groupby(["LOB", "GRCODE"])["EarnedPremNet"].transform("min") > 0
    is_main = squares["LOB"].isin(MAIN_LINES)
    return {
        "meyers": is_meyers & is_main,
        "others": ~is_meyers & is_main & has_premium,
        "main": is_main & has_premium,
        "minor": ~is_main & has_premium,
        "broken": ~has_premium,
    }


def scores(project: Project, dataset: str, year: int, options: dict) -> pd.DataFrame:
    table = project.run("backtest", dataset, as_of=str(year), no_report=True, **options)["backtest_score"]
    return table[table["target"] == "run-off"].set_index("segment_group").sort_index()


def print_row(*labels: object, score: pd.Series | None = None) -> None:
    if score is None:
        cells = [*labels, *(title for title, _ in FIGURES.values())]
        print(f"\n| {' | '.join(cells)} |\n{'| --- ' * len(cells)}|")
    else:
        figures = ["" if pd.isna(score[name]) else format(score[name], style) for name, (_, style) in FIGURES.items()]
        print(f"| {' | '.join(map(str, [*labels, *figures]))} |", flush=True)


def main(folder: Path, project: Project) -> None:
    squares = read_squares(folder)
    for name, chosen in subsets(folder, squares).items():
        project.load("triangle", squares[chosen], name=name)

    print_row("Meyers' 200 at 1997 (tuned)")
    meyers = {name: scores(project, "meyers", 1997, options) for name, options in (SETTINGS | MORE_SETTINGS).items()}
    for name, table in meyers.items():
        print_row(name, score=table.loc["all"])
    print_row("Line (tuned)", "Model")
    for line in MAIN_LINES:
        for name in ("`mack --floor 1`", "`smooth --pool-by line`"):
            print_row(line, name, score=meyers[name].loc[line])

    print_row("Triangles", "Model")
    for title, dataset, year in (
        ("Others of the four lines, 1997 (tuned)", "others", 1997),
        ("Four lines, 1996 (overlaps)", "main", 1996),
        ("Four lines, 1995 (tuned)", "main", 1995),
        ("Four lines, 1994 (overlaps)", "main", 1994),
        ("Four lines, 1993 (tuned)", "main", 1993),
        ("Four lines, 1992 (overlaps)", "main", 1992),
        ("Four lines, 2000 (tuned)", "main", 2000),
        ("Malpractice and products, 1997 (not tuned)", "minor", 1997),
        ("A year without premium, 1997 (tuned)", "broken", 1997),
    ):
        for place, (name, options) in enumerate(SETTINGS.items()):
            print_row("" if place else title, name, score=scores(project, dataset, year, options).loc["all"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Project.init(scratch))
