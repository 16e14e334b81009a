"""Read the TOML files that users type: lossbook.toml and judgement files."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from .errors import LossbookError

_BYTE_ORDER_MARKS = {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_BACKSLASH_REMEDY = (
    "Between double quotes a backslash starts an escape. Put a Windows path in single quotes, "
    r"""as in 'C:\data\motor.csv', or write it with forward slashes, as in "C:/data/motor.csv"."""
)
# The first pattern that the faulty line matches gives the remedy.
_REMEDIES = {
    r"[=\[,]\s*[\u2018-\u201e\u00ab]|[\u2018-\u201e\u00bb][\s,\]]*$": (
        'It has curly quotes, as Word and Outlook type them. Replace them with straight quotes (").'
    ),
    r'".*\\': _BACKSLASH_REMEDY,
    r"[\u00a0\u202f\u200b\ufeff]": "It has a non-breaking or invisible space. Type the line again.",
    r"=\s*(True|TRUE|False|FALSE)\b": "Write true and false in lower case.",
    r"=\s*-?\d+,\d": "Write a number with a decimal point, and no thousands separator.",
    r"=\s*[^\s\"'\[{]": "Put text, paths and percentages in quotes.",
}
_TOKEN = re.compile(
    r"""\#.*|\"{3}(?s:\\.|.)*?\"{3}|'{3}(?s:.)*?'{3}|'.*?'|"(?P<quoted>(?:\\.|[^"\\])*)"|(?P<key>[\w-]+)[ \t]*="""
)
_PATH_KEYS = {"files", "judgement", "folder", "output", "scratch", "ca_file"}
_PATH = re.compile(r"(?:^|/)[A-Za-z]:\\|^\.\.?\\|\.(?:csv|txt|xlsx?|ods|parquet|toml|gz|db|duckdb|sqlite)$", re.I)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables. It may be in UTF-8 or, as PowerShell writes it, UTF-16.

    Raises:
        LossbookError: naming the line and the remedy, if the file is not TOML or a path in it would be misread.
        OSError: if it cannot be read.
    """
    text = _decode(path)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise LossbookError(f"{path} is not valid TOML: {error}. {_remedy(text, str(error))}") from None
    _refuse_escapes_in_paths(path, text)
    return document


def _decode(path: Path) -> str:
    content = path.read_bytes()
    try:
        text = content.decode(_BYTE_ORDER_MARKS.get(content[:2], "utf-8-sig"))
    except UnicodeDecodeError as error:
        # Nothing tells which code page it is, and a wrong guess would garble names.
        line = error.object[: error.start].count(b"\n") + 1
        raise LossbookError(
            f"{path}, line {line}: the file is not in UTF-8. Save it as UTF-8: in Notepad, choose File, Save as, "
            "and that Encoding."
        ) from None
    return re.sub(r"\r\n?", "\n", text)


def _remedy(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    is_repeat = error.startswith(("Cannot overwrite", "Cannot declare"))
    remedies = (remedy for pattern, remedy in _REMEDIES.items() if re.search(pattern, line))
    return "Give it only once." if is_repeat else next(remedies, "Correct it.")


def _refuse_escapes_in_paths(path: Path, text: str) -> None:
    r"""The path "data\new\triangle.csv" is valid TOML, but holds a line break and a tab."""
    key = ""
    for token in _TOKEN.finditer(text):
        key, quoted = token["key"] or key, token["quoted"] or ""
        if (key in _PATH_KEYS or _PATH.search(quoted)) and re.search(r"\\[btnfr]", quoted.replace("\\\\", "")):
            line = text.count("\n", 0, token.start()) + 1
            raise LossbookError(f"{path}, line {line}: the path would be misread. {_BACKSLASH_REMEDY}")
