"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches

WITHHELD_ERROR = "The error is not recorded, as publish_claim_rows is false."


class LossbookError(Exception):
    """Bad data or a failed job. The message names the place, the cause and the remedy."""


class TransientError(LossbookError):
    """A server is away or busy. The runner tries the job again."""


def is_interruption(error: BaseException) -> bool:
    """DuckDB wraps Ctrl-C in an error of its own."""
    return isinstance(error, KeyboardInterrupt) or isinstance(error.__cause__, KeyboardInterrupt)


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest if texts else "none"


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or lists them all."""
    names = list(choices)
    if nearest := get_close_matches(wrong, names, n=1):
        return f"Did you mean '{nearest[0]}'?"
    return f"The choices are: {listing(names)}."
