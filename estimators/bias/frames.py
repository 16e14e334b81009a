"""A frame of money made ready for the estimators: the twin of the view prep.bias_cell, for use without a warehouse."""

import numpy as np
import pandas as pd

from ..findings import Refused

_CODE = "not_a_panel"
_KEY = ["panel_line", "origin"]
_AMOUNTS = ["payment", "reserve", "premium"]


def prepare(
    frame: pd.DataFrame, lines: list[str], years: tuple[int, int] | None, ages: tuple[int, int], min_premium: float
) -> pd.DataFrame:
    cells = _followed(_checked(frame, lines))
    divisor = cells["premium"].where((cells["premium"] > 0) & (cells["premium"] >= min_premium))
    age = cells["year"] - cells["origin"]
    is_whole = cells[["payment", "opening", "reserve"]].notna().all(axis=1) & age.between(*ages)
    paying = cells["year"][is_whole & cells["year"].between(*(years or (-np.inf, np.inf)))]
    cells = cells.assign(
        age_years=age,
        is_payment_row=(cells["year"] >= paying.min()) & (age >= ages[0]),
        booked_reserve=cells["reserve"],
        **{f"{name}_ratio": cells[name] / divisor for name in ("payment", "opening", "reserve", "run_off")},
        still_booked_ratio=cells["still_booked"] / divisor,
    )
    return cells[cells["year"].between(paying.min() - 1, paying.max()) & age.between(ages[0] - 1, ages[1])]


def _checked(frame: pd.DataFrame, lines: list[str]) -> pd.DataFrame:
    numbers = ["origin", "year", *_AMOUNTS]
    if missing := [name for name in (*lines, *numbers) if name not in frame]:
        raise Refused(_CODE, f"The frame lacks the columns {', '.join(missing)}. Add or rename them.")
    try:
        cells = frame[numbers].astype(float).reset_index(drop=True)
    except (TypeError, ValueError) as error:
        raise Refused(_CODE, f"The columns {', '.join(numbers)} must hold numbers: {error}.") from None
    if np.isinf(cells).any(axis=None) or not (cells[["origin", "year"]] % 1 == 0).all(axis=None):
        raise Refused(_CODE, "Origins and years must be whole numbers, and amounts finite or NaN. Correct them.")
    cells = cells.astype({"origin": int, "year": int})
    cells["panel_line"] = [" / ".join(map(str, values)) or "all" for values in frame[lines].to_numpy(dtype=object)]
    origins = cells.groupby(_KEY)["premium"]
    problems = {
        "is given twice. Sum the rows, or name the columns that tell them apart in `lines`": cells.duplicated(
            [*_KEY, "year"]
        ),
        "is before its origin. Correct it": cells["year"] < cells["origin"],
        "has a premium that differs in another year. Give each origin one": origins.transform("nunique") > 1,
    }
    for problem, is_bad in problems.items():
        if is_bad.any():
            line, origin, year = cells.loc[is_bad, [*_KEY, "year"]].iloc[0]
            raise Refused(_CODE, f"Line {line}, origin {origin}, year {year} {problem}.")
    return cells.assign(premium=origins.transform("first")).sort_values([*_KEY, "year"])


def _followed(cells: pd.DataFrame) -> pd.DataFrame:
    """Add the reserve of the year before, and the run-off up to the next missing year or payment."""
    before = cells.groupby(_KEY)[["year", "reserve"]].shift()
    follows_on = before["year"] == cells["year"] - 1
    stretch = (~follows_on | cells["payment"].isna()).cumsum()
    is_booked = cells["reserve"].notna()
    paid = cells["payment"].fillna(0).groupby(stretch).cumsum()
    latest = cells.assign(paid=paid)[["year", "reserve", "paid"]].where(is_booked).groupby(stretch).transform("last")
    return cells.assign(
        opening=before["reserve"].where(follows_on),
        run_off=(latest["paid"] - paid + latest["reserve"]).where(is_booked),
        still_booked=latest["reserve"].where(is_booked),
        run_off_years=(latest["year"] - cells["year"]).where(is_booked),
    )
