"""A simulated ledger as a folder of Parquet files, and what is derived from a dataset."""

import duckdb
import pandas as pd

from lossbook.estimators.reserve.simulated_claims import simulate_book


def simulated_ledger():
    """Book 1 has most of the claims."""
    ledger = simulate_book(3000, 4, 2001, 4, 0.05, 1.0, 0).transactions
    is_kept = (ledger["book"] == ledger["book"].cat.categories[0]) | (ledger["accident_date"].dt.day < 7)
    return ledger[is_kept].sample(frac=1, random_state=0).reset_index(drop=True)


def write_folder(ledger, folder, count=3):
    """The rows are dealt out in turn, so a claim's are in several files."""
    folder.mkdir()
    paths = [folder / f"part-{number}.parquet" for number in range(count)]
    for number, path in enumerate(paths):
        duckdb.from_df(ledger.iloc[number::count]).write_parquet(str(path))
    return paths


def rows_of(lossbook, table, dataset):
    return lossbook.sql(
        f"select * exclude (load_id) from {table} "
        f"where load_id = (select load_id from meta.dataset where dataset = '{dataset}') order by all"
    )


def loss_runs_of(ledger, dates):
    """What an administrator would send at each date: every claim so far, with its paid and case reserve."""
    details = [name for name in ledger if name not in ("transaction_date", "paid", "case_change")]
    runs = [
        ledger[ledger["transaction_date"] <= day]
        .groupby(details, observed=True, as_index=False)[["paid", "case_change"]]
        .sum()
        .round({"paid": 2, "case_change": 2})
        .assign(valuation_date=day)
        for day in dates
    ]
    return pd.concat(runs).rename(columns={"case_change": "case_reserve"})


def cells_of(lossbook, dataset, measure="paid"):
    """The known cumulative amounts of a triangle, by segment if there are several, origin and age."""
    rows = lossbook.sql(
        f"select segment, origin, age_months, cumulative from prep.triangle_cell "
        f"where dataset = '{dataset}' and measure = '{measure}' and cumulative is not null"
    )
    return {
        (*([row["segment"]] if row["segment"] != "all" else []), row["origin"], row["age_months"]): row["cumulative"]
        for row in rows
    }


def load_codes(lossbook, dataset):
    """The codes of the notes on a dataset's current version."""
    return set(
        lossbook.column(
            f"select code from meta.load_note join meta.dataset using (load_id) where dataset = '{dataset}'"
        )
    )
