"""A simulated ledger as a folder of Parquet files, and what is derived from a dataset."""

import duckdb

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
