"""Premium and exposure from another dataset, summed to a cut's segments and periods."""

import json

import pandas as pd

from ..database import Database
from ..datasets import Dataset, choose_segments
from ..errors import LossbookError, listing
from ..loaders.draft import Draft
from ..loaders.units import UNITS
from ..periods import GRAIN_NAMES
from ..sql_files import named_query


def stage_volumes(db: Database, source: Dataset, volumes: Dataset | None, draft: Draft, year_end: int) -> None:
    """Fill the temporary table cut_volume, for the draft's segments and length of period."""
    db.execute(
        "create or replace temp table cut_volume (segment varchar, first_month bigint, premium double, exposure double)"
    )
    if volumes is None:
        return
    months, given_months = draft.period_months or 12, volumes.period_months or 12
    if months % given_months or (year_end - volumes.year_end_month) % given_months:
        raise LossbookError(
            f"The {GRAIN_NAMES[given_months]}s of '{volumes.name}' do not add up to {GRAIN_NAMES[months]}s of a year "
            f"that ends in month {year_end}. Change --grain or --year-end, or load shorter periods."
        )
    db.execute("create or replace temp table cut_member (segment varchar, label varchar)")
    db.append("cut_member", _members(db, volumes, draft))
    db.execute(
        "insert into cut_volume "
        + named_query("derived/sum_volumes").format(points=named_query(f"derived/volumes_of_{volumes.kind}")),
        load_id=volumes.load_id,
        months=months,
        year_end=year_end,
        parts=months // given_months,
        scale=_scale(db, source, volumes, draft),
    )
    if not db.value("select count(premium) + count(exposure) from cut_volume"):
        raise LossbookError(
            f"Dataset '{volumes.name}' has no premium or exposure for these segments and periods. "
            "It needs a column with one of those names, and the same segment values as the claims."
        )


def _members(db: Database, volumes: Dataset, draft: Draft) -> pd.DataFrame:
    """Which of the other dataset's segments go into each of the draft's."""
    columns = draft.segment_columns or []
    lacking = [name for name in columns if name.casefold() not in {c.casefold() for c in volumes.segment_columns}]
    if lacking:
        raise LossbookError(
            f"Dataset '{volumes.name}' is not split by {listing(lacking)}, so its premium cannot be shared out. "
            "Load it with --segment, or sum the claims with --by or --total."
        )
    members = {
        tuple(segment.values[volumes.segment_column(name)] for name in columns): segment.members
        for segment in choose_segments(db, volumes, columns)
    }
    pairs = [
        (member, label)
        for label, (described, _) in draft.segments.items()
        for member in members.pop(tuple(json.loads(described).values()), ())
    ]
    if members:
        unmatched = listing(" / ".join(values) for values in members)
        draft.note(
            "warning",
            "segments_without_claims",
            f"These segments of '{volumes.name}' have no claims, and are left out: {unmatched}.",
        )
    return pd.DataFrame(pairs, columns=["segment", "label"])


def _scale(db: Database, source: Dataset, volumes: Dataset, draft: Draft) -> float:
    claims, premium = (
        db.rows("select currency, units from meta.load where load_id = $id", id=each.load_id)[0]
        for each in (source, volumes)
    )
    if claims["currency"] and premium["currency"] and claims["currency"] != premium["currency"]:
        raise LossbookError(
            f"'{source.name}' is in {claims['currency']} but '{volumes.name}' is in {premium['currency']}. "
            "Load both in one currency."
        )
    scale = UNITS[premium["units"] or "ones"] / UNITS[claims["units"] or "ones"]
    if scale != 1:
        draft.note(
            "info",
            "premium_rescaled",
            f"Premium was restated from {premium['units'] or 'ones'} to {claims['units'] or 'ones'}.",
        )
    return scale
