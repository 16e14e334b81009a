"""The columns of the CAS Loss Reserve Database, which is drawn from NAIC Schedule P."""

import re
from dataclasses import replace

import pandas as pd

from ..errors import LossbookError
from ..readers.sheet import Sheet
from .fields import Fields

FIELDS = {
    "origin": "AccidentYear",
    "valuation": "DevelopmentYear",
    "lag": "DevelopmentLag",
    "paid": "CumPaidLoss",
    "incurred": "IncurLoss",
    "bulk_reserve": "BulkLoss",
    "premium": "EarnedPremNet",
}
NOTE = (
    "Recognised Schedule P: segments are line and company code, amounts are thousands of US dollars, "
    "and incurred includes bulk reserves."
)

# In the files of one line each, only the suffix of the money columns tells the line.
_LINES = {"b": "ppauto", "c": "comauto", "d": "wkcomp", "f2": "medmal", "r1": "prodliab", "h1": "othliab"}
_SUFFIXED = re.compile(rf"((?:\w+Loss|EarnedPrem|PostedReserve)\w*)_({'|'.join(_LINES)})", re.IGNORECASE)


def is_schedule_p(sheet: Sheet) -> bool:
    return {"grcode", "accidentyear", "developmentlag"} <= {column.casefold() for column in sheet.columns}


def without_suffixes(sheet: Sheet) -> Sheet:
    """The sheet with plain money columns, and its line in a LOB column."""
    suffixed = {column: match for column in sheet.columns if (match := _SUFFIXED.fullmatch(column))}
    lines = {_LINES[match[2].casefold()] for match in suffixed.values()}
    cells = sheet.cells.rename(columns={column: match[1] for column, match in suffixed.items()})
    if "lob" not in cells.columns.str.casefold():
        if len(lines) != 1:
            raise LossbookError(f"{sheet.name} looks like Schedule P but does not name one line. Add a LOB column.")
        cells = cells.assign(LOB=lines.pop())
    return replace(sheet, cells=cells)


def segments(fields: Fields) -> "tuple[pd.DataFrame, pd.Series[str] | None]":
    """Each row's line and company code, any other segment columns, and the company's name."""
    sheet = fields.sheet
    own = {"line": fields.column("LOB", "the line"), "company": fields.column("GRCODE", "the company")}
    values = pd.DataFrame({name: sheet.text(column) for name, column in own.items()})
    others = fields.segment_values().drop(columns=list(own.values()), errors="ignore")
    names = fields.find("GRNAME")
    return pd.concat([values, others], axis=1), None if names is None else sheet.cells[names]
