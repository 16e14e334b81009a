"""Small triangles whose chain ladder reserves can be worked out by hand."""

import pandas as pd
import pytest

# The factors are 2, 1.5, 1.2 and then 1, so the reserve at the end of 2004 is 0 + 0 + 180 + 640 + 1,300.
PATTERN = (1, 2, 3, 3.6, 3.6)
FIRST_PAYMENTS = {2000: 100, 2001: 200, 2002: 300, 2003: 400, 2004: 500}
RESERVE = 2120
LADDER = "--model chain-ladder --no-report"


def exact(year, first_payments=FIRST_PAYMENTS, pattern=PATTERN, **columns):
    """Cumulative paid, following the pattern exactly, as known at the end of a year."""
    cells = [
        {"origin": origin, "age_months": 12 * (lag + 1), "paid": float(first * multiple), **columns}
        for origin, first in first_payments.items()
        for lag, multiple in enumerate(pattern)
        if origin + lag <= year
    ]
    return pd.DataFrame(cells)


def with_cell(cells, origin, age_months, paid):
    return cells.assign(
        paid=cells["paid"].mask((cells["origin"] == origin) & (cells["age_months"] == age_months), paid)
    )


def causes(lossbook, job, where="true"):
    """The causes that are not nil, having checked that every segment and origin adds up."""
    for view, keys in (("reserve_change", "segment"), ("reserve_change_by_origin", "segment, origin")):
        gaps = lossbook.column(
            f"select fsum(if(step = 'closing', -amount, amount)) from latest.{view} where job = '{job}' group by {keys}"
        )
        assert gaps
        assert gaps == pytest.approx([0] * len(gaps), abs=1e-6)
    rows = lossbook.sql(
        f"select step, sum(amount) as amount from latest.reserve_change where job = '{job}' and {where} "
        "and step not in ('opening', 'closing') and amount != 0 group by step"
    )
    return {row["step"]: row["amount"] for row in rows}


def codes(lossbook, job):
    return set(lossbook.column(f"select code from latest.note where job = '{job}'"))


def note_text(lossbook, job, code):
    """The text of the job's notes with this code, of which there must be some, to look for figures and names in."""
    found = lossbook.column(f"select message from latest.note where job = '{job}' and code = '{code}'")
    assert found
    return "\n".join(found)
