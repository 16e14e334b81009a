"""Claims: one row for each claim, with any columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..reading.sheet import Sheet
from .draft import Draft, refuse_duplicates
from .fields import Fields


def draft(sheets: Sequence[Sheet], options: Mapping[str, Any]) -> Draft:
    dataset = Draft()
    (sheet,) = sheets
    fields = Fields(sheet, ["claim_id"], options)
    identifier = fields.require("claim_id")
    kept = [column for column in sheet.columns if column != identifier]
    numbers = [column for column in kept if sheet.has_numbers(column)]
    texts = [column for column in kept if column not in numbers]
    claims = pd.DataFrame({"file": sheet.name, "row": sheet.cells.index, "claim_id": sheet.text(identifier)})
    refuse_duplicates(claims, ["claim_id"])
    values = pd.DataFrame({column: sheet.numbers(column) for column in numbers}, index=claims.index)
    dataset.tables["claim"] = claims[["claim_id"]].assign(
        claim_number=range(1, len(claims) + 1),
        segment=dataset.add_segments(sheet.name, fields.segment_values()),
        numbers=[[None if pd.isna(value) else value for value in row] for row in values.to_numpy().tolist()],
        dates=[[] for _ in claims.index],
        texts=[[value or None for value in row] for row in sheet.cells[texts].to_numpy().tolist()],
    )
    layout = [
        (column, kind, place)
        for kind, columns in (("number", numbers), ("text", texts))
        for place, column in enumerate(columns, 1)
    ]
    dataset.tables["claim_column"] = pd.DataFrame(layout, columns=["column_name", "column_type", "list_index"])
    dataset.summary = f"{len(kept)} columns"
    return dataset
