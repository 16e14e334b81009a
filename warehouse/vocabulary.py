"""The words of vocabulary.toml, and how they are found in a user's text."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_WORD = re.compile(r"[^\W_]+|[$£€¥%#]")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")


def words_of(text: str) -> str:
    """Lower-case words with single spaces between them, so that 'Paid_Loss' and 'PaidLoss' are 'paid loss'."""
    return " ".join(_WORD.findall(_CAMEL_CASE.sub(" ", text))).casefold()


def meanings_in(section: str, text: str) -> Iterator[str]:
    """The meaning of each of the section's phrases in a text, from left to right."""
    return (str(match.lastgroup) for match in _pattern(section).finditer(words_of(text)))


def meaning_of(section: str, text: str) -> str | None:
    """The meaning of a text that is one of the section's phrases and nothing more."""
    match = _pattern(section).fullmatch(words_of(text))
    return match.lastgroup if match else None


def without(text: str, *sections: str) -> str:
    """The text as it was written, less the phrases of these sections and the punctuation that they leave behind."""
    text = _CAMEL_CASE.sub("\0", text)
    for section in sections:
        spans = [word.span() for word in _WORD.finditer(text)]
        words = " ".join(text[start:end] for start, end in spans).casefold()
        for match in _pattern(section).finditer(words):
            start, end = spans[words.count(" ", 0, match.start())][0], spans[words.count(" ", 0, match.end())][1]
            text = text[:start] + " " * (end - start) + text[end:]
    kept = (piece.strip("_-,:;()[]'\"") for piece in text.replace("\0", "").split())
    return " ".join(piece for piece in kept if _WORD.search(piece))


def entries(section: str) -> dict[str, list[str]]:
    """The phrases of each meaning."""
    return _sections()[section]


@cache
def _sections() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _pattern(section: str) -> re.Pattern[str]:
    """Matches the section's phrases in the result of `words_of`. The group that matched is named by its meaning."""
    groups = (f"(?P<{meaning}>{'|'.join(phrases)})" for meaning, phrases in entries(section).items())
    return re.compile(rf"(?<!\S)(?:{'|'.join(groups)})(?!\S)")
