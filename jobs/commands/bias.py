"""The bias study's command."""

from __future__ import annotations

import re
from functools import partial

from ...warehouse.periods import YEARS
from ..parameters import Parsed


def read_span(text: str) -> tuple[int, int]:
    """'1989-1997', or one number for a span of one."""
    first, _, last = text.partition("-")
    return int(first), int(last or first)


def _parse_span(text: str, allowed: range, example: str) -> str:
    if not re.fullmatch(r"[0-9]{1,4}(-[0-9]{1,4})?", text):
        raise ValueError(f"is not a span. Write it like {example}.")
    first, last = read_span(text)
    if not allowed[0] <= first <= last <= allowed[-1]:
        raise ValueError(f"must run upwards, between {allowed[0]} and {allowed[-1]}. Write it like {example}.")
    return text


YEAR_SPAN = Parsed("first-last", partial(_parse_span, allowed=YEARS, example="1989-1997"))
AGE_SPAN = Parsed("first-last", partial(_parse_span, allowed=range(1, 151), example="1-6"))

COMMANDS: dict[str, object] = {}
