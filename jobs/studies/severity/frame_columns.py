"""A DataFrame as a source of claims, so that the API reads it with the command's own SQL and checks."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any

import duckdb
import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_datetime64_any_dtype, is_numeric_dtype

from ....reports.formats import Money
from ....warehouse.database import Database
from ....warehouse.datasets import Dataset
from ....warehouse.errors import LossbookError
from ....warehouse.loaders.claims import ClaimColumn
from ....warehouse.loaders.fields import plain_name
from .claim_columns import ClaimColumns, Levels, natural_order

_DATASET = Dataset("DataFrame", "claims", 0, 0, "", [], None, 12)


@cache
def _empty_database() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"threads": 1, "temp_directory": ""})


@contextmanager
def frame_columns(frame: pd.DataFrame) -> Iterator["FrameColumns"]:
    with _empty_database().cursor() as driver:
        yield FrameColumns(driver, frame)


class FrameColumns(ClaimColumns):
    """A column is converted when it is first used. Without a claim_id, a claim's id is its row number from 1."""

    staged_as = "view"

    def __init__(self, driver: duckdb.DuckDBPyConnection, frame: pd.DataFrame) -> None:
        self._driver = driver
        self._originals = {str(name): column for name, column in frame.items()}
        self._converted: dict[str, Any] = {"claim_number": np.arange(len(frame)) + 1}
        ids = next((column for name, column in self._originals.items() if plain_name(name) == "claim_id"), None)
        if ids is not None and ids.notna().all():
            self._converted["id"] = ids.to_numpy() if is_numeric_dtype(ids) else ids.astype(str).to_numpy(object)
        else:
            self._converted["id"] = self._converted["claim_number"]
        self._register()
        columns = [
            ClaimColumn(name, _type_of(column), f"column_{place}")
            for place, (name, column) in enumerate(self._originals.items())
        ]
        super().__init__(Database(driver), _DATASET, "(select *, id::varchar as claim_id from frame_claim)", columns)

    @cached_property
    def money(self) -> Money:
        return Money()

    def column(self, name: str, option: str) -> ClaimColumn:
        column = super().column(name, option)
        if column.sql not in self._converted:
            self._converted[column.sql] = _converted(self._originals[column.name], column)
            self._register()
        cast = {"text": "::varchar", "date": "::date", "number": ""}[column.type]
        return ClaimColumn(column.name, column.type, column.sql + cast)

    def levels(self, name: str, option: str) -> Levels:
        column, original = self.column(name, option), self._originals[self.name(name, option)]
        if is_bool_dtype(original):
            return Levels(f"case {column.sql} when 1 then 'True' when 0 then 'False' end", ["False", "True"])
        if column.type != "text":
            return super().levels(name, option)
        # Text is already coded, which saves two passes over it.
        coded = column.sql.removesuffix("::varchar")
        return Levels(coded, list(self._converted[coded].categories), isinstance(original.dtype, pd.CategoricalDtype))

    def _comparison(self, name: str, operator: str, text: str, option: str) -> str:
        if is_bool_dtype(self._originals[self.name(name, option)]):
            text = {"true": "1", "false": "0"}.get(text.lower(), text)
        return super()._comparison(name, operator, text, option)

    def _register(self) -> None:
        self._driver.register("frame_claim", pd.DataFrame(self._converted, copy=False))


def _type_of(column: "pd.Series[Any]") -> str:
    if is_datetime64_any_dtype(column):
        return "date"
    return "number" if is_numeric_dtype(column) or column.isna().all() else "text"


def _converted(values: "pd.Series[Any]", column: ClaimColumn) -> Any:
    if column.type == "date":
        return values.dt.tz_localize(None).to_numpy()
    if column.type == "number":
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        if np.isinf(numbers).any():
            raise LossbookError(f"The column '{column.name}' must hold finite numbers.")
        return numbers
    coded = pd.Categorical(values)
    labels = [str(level).removesuffix(".0") if isinstance(level, float) else str(level) for level in coded.categories]
    has_own_order = isinstance(values.dtype, pd.CategoricalDtype)
    levels = pd.Index(list(dict.fromkeys(labels)) if has_own_order else sorted(set(labels), key=natural_order))
    places = np.append(levels.get_indexer(pd.Index(labels)), -1)
    return pd.Categorical.from_codes(places[coded.codes], levels)
