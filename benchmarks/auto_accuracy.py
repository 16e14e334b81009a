"""The auto model with no options, beside smooth and Mack, as the Markdown tables of docs/auto.md.

    python benchmarks/auto_accuracy.py FOLDER

FOLDER is as for backtest_schedule_p.py. It also holds world_triangles.csv and cz_quarterly_triangles.csv, with the
columns book, origin, age_months, paid and, in the first, incurred. A third of the companies and books, chosen by a
checksum of their names, were held out of the tuning.
"""

import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from backtest_schedule_p import read_squares, subsets

from lossbook.api import Project
from lossbook.estimators.backtest.outcomes import compare
from lossbook.estimators.backtest.scores import crps, ks_distance, ks_limit, percentiles
from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.models import MODELS
from lossbook.estimators.reserve.triangle import Triangle

COMPARED = ("auto", "smooth", "mack")
HEADINGS = ("Outcomes", "KS (limit)", "90% coverage", "90% width %", "Median error %", "Total error %", "CRPS / Mack's")
FIFTHS = ("1", "2", "3", "4", "5")


def is_held_out(name: str) -> bool:
    return zlib.crc32(name.encode()) % 3 == 0


def print_table(title: str, groups: dict[str, pd.DataFrame]) -> None:
    """Each cell is auto / smooth / mack. CRPS is divided by `scale`, which is known at the valuation."""
    print(f"\n| {title} | {' | '.join(HEADINGS)} |\n{'| --- ' * (len(HEADINGS) + 1)}|")
    for label, outcomes in groups.items():
        rows = [outcomes[outcomes["model"] == model].set_index("segment") for model in COMPARED]
        scores = pd.concat([each["crps"] / each["scale"] for each in rows], axis=1).replace(np.inf, np.nan).dropna()
        cells = [
            len(rows[0]),
            " / ".join(f"{ks_distance(each['percentile'].dropna().to_numpy()):.1f}" for each in rows)
            + f" ({ks_limit(len(rows[0])):.1f})",
            *(" / ".join(figures) for figures in zip(*map(_figures, rows), strict=True)),
            " / ".join(f"{ratio:.2f}" for ratio in scores.mean().iloc[:2] / scores.mean().iloc[2]),
        ]
        print(f"| {label} | {' | '.join(map(str, cells))} |", flush=True)


def _figures(rows: pd.DataFrame) -> tuple[str, ...]:
    ranged, error = rows.dropna(subset="percentile"), rows["forecast"] - rows["outcome"]
    return (
        f"{100 * ranged['outcome'].between(ranged['lower'], ranged['upper']).mean():.0f}",
        f"{100 * ((ranged['upper'] - ranged['lower']) / ranged['forecast'].abs()).median():.0f}",
        f"{100 * (error / rows['outcome']).abs().fillna(0).median():.0f}",
        f"{100 * error.sum() / rows['outcome'].sum():+z.0f}",
    )


def backtest(project: Project, dataset: str, year: int) -> pd.DataFrame:
    run = project.run("backtest", dataset, as_of=str(year), model=list(COMPARED), no_report=True)
    outcomes = run["backtest_outcome"].query("target == 'run-off'")
    company = outcomes["segment"].str.split(" / ").str[-1]
    return outcomes.assign(scale=outcomes["premium"].where(outcomes["premium"] > 0), held_out=company.map(is_held_out))


def by_fifth(outcomes: pd.DataFrame, key: pd.Series) -> dict[str, pd.DataFrame]:
    fifth = outcomes["segment"].map(pd.qcut(key.dropna().rank(method="first"), 5, labels=FIFTHS))
    return {label: outcomes[fifth == label] for label in FIFTHS}


def schedule_p(folder: Path, project: Project) -> None:
    squares = read_squares(folder)
    chosen = subsets(folder, squares)
    project.load("triangle", squares[~chosen["broken"]], name="premium")
    project.load("triangle", squares[chosen["broken"]], name="broken")
    at = {year: backtest(project, "premium", year) for year in (1997, 1996, 1994)}
    latest, broken = at[1997], backtest(project, "broken", 1997)
    print_table(
        "Schedule P",
        {
            "1997, all": latest,
            "1997, tuned": latest[~latest["held_out"]],
            **{f"{year}, held out": outcomes[outcomes["held_out"]] for year, outcomes in at.items()},
            "1997, a year without premium": broken,
        },
    )
    mack = latest[(latest["model"] == "mack") & (latest["forecast"] != 0)].set_index("segment")
    print_table(
        "Fifth by Mack's error, most stable first", by_fifth(latest, mack["std_error"] / mack["forecast"].abs())
    )
    print_table("Fifth by premium, smallest first", by_fifth(latest, latest.groupby("segment")["premium"].first()))


def earlier_valuations(cells: pd.DataFrame, step_months: int) -> Iterator[tuple[Triangle, np.ndarray]]:
    """A triangle as it stood at each year end, cut to the ages that all its origins have since reached."""
    paid, incurred = (
        cells.reindex(columns=["origin", "age_months", name])
        .pivot(index="origin", columns="age_months")
        .to_numpy(float)
        for name in ("paid", "incurred")
    )
    per_year = 12 // step_months
    for origins in range(5 * per_year, len(paid) - 1, per_year):
        ages = min(origins, len(paid) + 1 - origins)
        square = paid[:origins, :ages]
        if ages >= 3 * per_year and not np.isnan(square[:, -1]).any():
            is_known = np.indices(square.shape).sum(axis=0) < origins
            known, reported = (np.where(is_known, each[:origins, :ages], np.nan) for each in (paid, incurred))
            increments, labels = np.diff(known, prepend=0), tuple(map(str, range(origins)))
            others = {} if np.isnan(reported).all() else {"incurred": reported}
            grid = (labels, np.arange(origins), step_months, step_months)
            yield (
                Triangle(*grid, known, increments, increments, other_measures=others, origin_months=step_months),
                square,
            )


def published(path: Path, step_months: int) -> pd.DataFrame:
    """With no premium, CRPS is scaled by the smooth model's reserve."""
    rows = []
    for book, cells in pd.read_csv(path).groupby("book"):
        for triangle, square in earlier_valuations(cells, step_months):
            fits = {model: MODELS[model].fit([triangle], Assumptions())[0] for model in COMPARED}
            for model, fit in fits.items():
                if not isinstance(fit, Refused):
                    found = compare(fit, triangle, square)
                    rows.append(
                        {name: getattr(found, name)[0] for name in ("outcome", "forecast", "lower", "upper")}
                        | {
                            "book": book,
                            "segment": f"{book} {len(triangle.origins)}",
                            "model": model,
                            "percentile": percentiles(found.quantiles, found.outcome)[0],
                            "crps": crps(found.quantiles, found.outcome)[0],
                            "scale": abs(fits["smooth"].reserve),
                        }
                    )
    found = pd.DataFrame(rows)
    # The books are in many currencies, so each counts in its own scale.
    amounts = ["outcome", "forecast", "lower", "upper", "crps", "scale"]
    found[amounts] = found[amounts].div(found["scale"], axis=0)
    return found


def main(folder: Path, project: Project) -> None:
    schedule_p(folder, project)
    annual, quarterly = (
        published(folder / "world_triangles.csv", 12),
        published(folder / "cz_quarterly_triangles.csv", 3),
    )
    held_out = annual["book"].map(is_held_out)
    print_table(
        "Other triangles",
        {"Annual, tuned": annual[~held_out], "Annual, held out": annual[held_out], "Quarterly": quarterly},
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Project.init(scratch))
