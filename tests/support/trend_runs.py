"""Running the trend command as the job 'test', and reading what it stored."""

import pandas as pd


def results(lossbook, view, words, index=None):
    """Run the job, and return its rows of one view."""
    lossbook(f"trend {words} --job test --no-report")
    return stored(lossbook, view, index)


def stored(lossbook, view, index=None):
    rows = pd.DataFrame(lossbook.sql(f"from latest.{view} where job = 'test'"))
    return rows.set_index(index).sort_index() if index else rows


def notes(lossbook, level="warning"):
    """Each message by its segment and code."""
    rows = lossbook.sql(f"from latest.note where job = 'test' and level = '{level}'")
    return {(row["segment"], row["code"]): row["message"] for row in rows}


def codes(lossbook, level="warning"):
    return {code for _, code in notes(lossbook, level)}
