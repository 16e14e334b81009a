"""What an analysis workbook records about itself on a hidden sheet, so that a user's changes can be told apart."""

import base64
import json
import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from .choices import Choice

MANIFEST_SHEET = "Lossbook"
_FORMAT = 1
# A cell holds 32,767 characters.
_CHUNK = 30_000
_IGNORED_IN_FORMULAS = str.maketrans("", "", "=$' ")
_IGNORED_IN_TEXT = re.compile(r"_x[0-9A-Fa-f]{4}_|[\s\x00-\x1f]")


class InputCell(NamedTuple):
    """A cell that sets `option` for `key`: ages or an origin. Rows and columns count from 0.

    `value` is what it showed when written. One that `is_held` is a number that Lossbook would work out again once its
    neighbours change. `interpolation_weight` marks an interim factor that follows the annual one.
    """

    sheet: str
    row: int
    column: int
    reason_column: int
    segment: str
    option: str
    key: str
    value: float | None
    measure: str | None
    model: str | None
    is_held: bool
    interpolation_weight: float | None


class SegmentRecord(NamedTuple):
    """`total` is the row and column of the selected ultimate."""

    sheet: str
    origins: list[str]
    total: tuple[int, int]


@dataclass(frozen=True)
class Manifest:
    """`checksums` are by sheet and then by cell. `anchors` are the cells that show that nothing has moved."""

    job: str
    run_id: int
    dataset: str
    fingerprint: str
    options: dict[str, Any]
    choices: list[Choice]
    run_segments: list[str]
    segments: dict[str, SegmentRecord]
    inputs: list[InputCell]
    author_cell: tuple[str, int, int]
    checksums: dict[str, dict[tuple[int, int], int]]
    anchors: dict[str, list[tuple[int, int]]]

    def encoded(self) -> list[str]:
        """As text that no spreadsheet program will alter, in pieces that fit a cell."""
        document = vars(self) | {
            "format": _FORMAT,
            "choices": [vars(choice) for choice in self.choices],
            "checksums": {name: [(*at, each) for at, each in cells.items()] for name, cells in self.checksums.items()},
        }
        text = base64.b32encode(zlib.compress(json.dumps(document).encode(), 3)).decode()
        return [text[start : start + _CHUNK] for start in range(0, len(text), _CHUNK)]

    @classmethod
    def decoded(cls, chunks: Iterable[str]) -> Self:
        """Raises ValueError if the text is damaged, or in another release's format."""
        try:
            found = json.loads(zlib.decompress(base64.b32decode("".join(chunks))))
        except zlib.error as error:
            raise ValueError(error) from None
        if found.pop("format") != _FORMAT:
            raise ValueError("another format")
        found["choices"] = [Choice(**each) for each in found["choices"]]
        found["segments"] = {label: SegmentRecord(*each) for label, each in found["segments"].items()}
        found["inputs"] = [InputCell(*each) for each in found["inputs"]]
        found["checksums"] = {
            name: {(row, column): each for row, column, each in cells} for name, cells in found["checksums"].items()
        }
        return cls(**found)


def checksum(value: object, formula: str | None) -> int:
    """Of what was typed in a cell, and 0 for a blank. It ignores what Excel and LibreOffice change on saving."""
    if formula is not None:
        text = "=" + formula.translate(_IGNORED_IN_FORMULAS).upper()
    elif isinstance(value, float | int):
        # LibreOffice saves 15 digits of the 16 that were written.
        written = float(f"{value:.16g}")
        saved = float(f"{written:.15g}")
        text = f"{saved + 0.0:.11g}"
    else:
        text = _IGNORED_IN_TEXT.sub("", str(value or ""))
    return zlib.crc32(text.encode(errors="replace"))
