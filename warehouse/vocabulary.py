"""The words of vocabulary.toml, and how they are found in a user's text."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path


def words_of(text: str) -> str:
    """Lower-case words with single spaces between them, so that 'Paid_Loss' and 'PaidLoss' are 'paid loss'."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+|[$£€¥%#]", spaced.casefold()))


@cache
def _sections() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def pattern(section: str, *meanings: str) -> re.Pattern[str]:
    """Matches the phrases of a section in the result of `words_of`. The group that matched is named by its meaning."""
    entries = _sections()[section]
    groups = (f"(?P<{meaning}>{'|'.join(entries[meaning])})" for meaning in meanings or entries)
    return re.compile(rf"(?<!\S)(?:{'|'.join(groups)})(?!\S)")


def meanings_in(section: str, text: str) -> Iterator[str]:
    """The meaning of each of the section's phrases in a text, from left to right."""
    return (str(match.lastgroup) for match in pattern(section).finditer(words_of(text)))


def meaning_of(section: str, text: str) -> str | None:
    """The meaning of a text that is one of the section's phrases and nothing more."""
    match = pattern(section).fullmatch(words_of(text))
    return match.lastgroup if match else None


def without(text: str, *sections: str) -> str:
    """The words of a text that are in none of these sections."""
    words = words_of(text)
    for section in sections:
        words = " ".join(pattern(section).sub(" ", words).split())
    return words
