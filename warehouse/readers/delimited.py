"""Text files: their compression, encoding and separator, and their rows. No sniffer guesses at types."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO, cast

from ..errors import LossbookError
from ..note_codes import LoadNote
from . import limits
from .options import SEPARATORS, ReadOptions, Row
from .text import normalised

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_CHUNK = 1 << 20
_BLOCK = 1 << 16
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*')
# Exports write ="007" so that a spreadsheet keeps the zeros.
_GUARDED_TEXT = re.compile(r'^="(.*)"$')


class TextFile:
    """Unless `whole` is set, the encoding is judged from the start of the file alone."""

    def __init__(self, path: Path, reading: ReadOptions, *, whole: bool = True) -> None:
        self.path = path
        self.name = path.name
        self.notes: list[LoadNote] = []
        with path.open("rb") as file:
            self.is_gzipped = file.read(2) == b"\x1f\x8b"
        self.guards_text = False
        self.encoding = self._find_encoding(reading.encoding, whole)
        top = list(islice(self._lines(), 100))
        if top and top[0].lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "<table", "{", "[{", "%pdf")):
            raise self._not_a_table()
        stated = _SEPARATOR_LINE.fullmatch(top[0]) if top else None
        self._states_separator = stated is not None
        self.separator = SEPARATORS.get(reading.separator or "") or (stated[1] if stated else _find_separator(top))

    @property
    def form(self) -> str:
        separator = next((name for name, sign in SEPARATORS.items() if sign == self.separator), self.separator)
        return f"{'gzipped ' * self.is_gzipped}{separator}-separated text in {self.encoding}"

    def rows(self) -> Iterator[Row]:
        """Each is numbered by the line on which it begins."""
        reader = csv.reader(self._lines(), delimiter=self.separator, strict=True, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if self.guards_text:
                    cells = [_GUARDED_TEXT.sub(r"\1", cell) for cell in cells]
                if number > 1 or not self._states_separator:
                    yield number, list(map(str.strip, cells))
                number = reader.line_num + 1
        except csv.Error as error:
            cause = f"a cell is over the limit of {limits.CELL_CHARACTERS:,} characters"
            if "field limit" not in str(error):
                cause = "a quoted cell does not end where it should"
            raise LossbookError(f"{self.name}, row {number}: {cause}. Check the quotation marks.") from error

    def _lines(self) -> Iterator[str]:
        return chain.from_iterable(io.StringIO(block, newline="") for block in self._blocks())

    def _blocks(self) -> Iterator[str]:
        """Whole lines, many at a time, since looking at each would take longer than parsing it."""
        number = 1
        with self._bytes() as file:
            text = io.TextIOWrapper(file, self.encoding, errors="replace", newline="")
            while block := text.read(_BLOCK):
                rest = text.readline(limits.LINE_CHARACTERS)
                if len(rest) == limits.LINE_CHARACTERS:
                    raise LossbookError(
                        f"{self.name}, row {number + _line_ends(block)}: it is over the limit of "
                        f"{limits.LINE_CHARACTERS:,} characters. Check that it is the right file."
                    )
                block += rest
                if "\0" in block or "\ufffd" in block:
                    number += _line_ends(re.split("[\0\ufffd]", block)[0])
                    raise self._not_a_table() if number == 1 and "\0" in block else self._undecodable(number)
                number += _line_ends(block)
                self.guards_text |= '="' in block
                # Old Windows programs end a file with Ctrl-Z.
                yield normalised(block).removesuffix("\x1a")

    @contextmanager
    def _bytes(self) -> Iterator[BinaryIO]:
        try:
            with gzip.open(self.path) if self.is_gzipped else self.path.open("rb") as file:
                yield cast(BinaryIO, file)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise LossbookError(f"{self.name} is a damaged gzip file ({error}). Fetch it again.") from error

    def _find_encoding(self, declared: str | None, whole: bool) -> str:
        with self._bytes() as file:
            chunk = file.read(_CHUNK)
            for mark, encoding in _MARKS.items():
                if chunk.startswith(mark):
                    return encoding
            if declared:
                return codecs.lookup(declared).name
            even, odd = chunk[::2].count(0), chunk[1::2].count(0)
            if max(even, odd) > len(chunk) / 5:
                return "utf-16-be" if even > odd else "utf-16-le"
            decoder = codecs.getincrementaldecoder("utf-8")()
            seen_utf8 = False
            while chunk:
                try:
                    seen_utf8 |= not decoder.decode(chunk).isascii()
                except UnicodeDecodeError:
                    # A file that is UTF-8 elsewhere has a damaged row, which reading it will name.
                    return "utf-8" if seen_utf8 else self._find_code_page(chunk)
                chunk = file.read(_CHUNK) if whole else b""
        return "utf-8"

    def _find_code_page(self, chunk: bytes) -> str:
        """No code page can be proven, so the choice is shown with a word that depends on it."""
        words = [word for word in re.split(rb'[,;\t\r\n"]', chunk) if not word.isascii()][:2000]
        if b"\0" in chunk or _is_mostly_utf8(words):
            return "utf-8"
        encoding = "cp1252"
        # Western words seldom have three accents in a row, and never these bytes.
        if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9\xbf]", b" ".join(words)):
            from charset_normalizer import from_bytes

            best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
            if best is None:
                raise LossbookError(f"{self.name} is not UTF-8. Name its code page, as in --encoding cp1250.")
            encoding = best.encoding
        example = words[0].decode(encoding, "replace")[:40]
        message = f"{self.name} is not UTF-8, and is read as {encoding}. If '{example}' is misspelt, add --encoding."
        self.notes.append(LoadNote("warning", "encoding_guessed", message))
        return encoding

    def _undecodable(self, number: int) -> LossbookError:
        return LossbookError(
            f"{self.name}, row {number}: a character is damaged, or is not {self.encoding}. "
            "Correct it, or name the file's code page, as in --encoding cp1252."
        )

    def _not_a_table(self) -> LossbookError:
        return LossbookError(f"{self.name} is not a CSV, Parquet, xlsx, xls or ods file. Save it as one of those.")


def _line_ends(text: str) -> int:
    return text.count("\n") + text.count("\r") - text.count("\r\n")


def _is_mostly_utf8(words: list[bytes]) -> bool:
    sound = sum("\ufffd" not in word.decode("utf-8", "replace") for word in words)
    return 2 * sound >= len(words) or any(re.search(rb"[a-z]\xc3[\xa0-\xbf][a-z]", word) for word in words)


def _find_separator(lines: list[str]) -> str:
    """Commas also stand in numbers and prose, so they count only where they make rows of one width."""

    def widths(separator: str) -> Counter[int]:
        unquoted = re.sub(r'"[^"]*"', "", "".join(lines)).splitlines()
        return Counter(line.count(separator) for line in unquoted if separator in line)

    rival = max("\t;|", key=lambda separator: widths(separator).total())
    rival_rows, comma_rows = widths(rival).total(), max(widths(",").values(), default=0)
    return rival if rival_rows and rival_rows >= comma_rows else ","
