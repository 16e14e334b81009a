"""What the headings of a loss run or a ledger mean, by the words of vocabulary.toml."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from .. import vocabulary


@dataclass(frozen=True)
class AmountHeading:
    """`field` is paid, case_reserve, incurred or recoveries. A part is indemnity, medical, expense or the like."""

    field: str
    is_part: bool
    is_called_total: bool


def amount_heading(heading: str) -> AmountHeading | None:
    """None unless every word is understood, so that 'Paid this year' and 'Paid date' are no amounts to date."""
    fields = set(vocabulary.meanings_in("claim_amounts", heading))
    rest = vocabulary.without(heading, "claim_amounts", "claim_amount_words")
    if len(fields) != 1 or vocabulary.without(f"{rest} and", "claim_amount_parts", "claim_amount_words"):
        return None
    return AmountHeading(fields.pop(), bool(rest), "total" in vocabulary.meanings_in("claim_amount_words", heading))


def columns_headed(field: str, columns: Sequence[str]) -> list[str]:
    """The columns whose heading is a usual one for a claim's identifier, dates or status."""
    for section in ("claim_headings", "other_claim_headings"):
        if found := [each for each in columns if vocabulary.meaning_of(section, re.sub(r"\(.*\)$", "", each)) == field]:
            return found
    return []


def says(heading: str, meaning: str) -> bool:
    """Whether a heading calls its amounts 'cumulative' or a 'balance', and not movements."""
    meanings = set(vocabulary.meanings_in("running_totals", heading))
    return meaning in meanings and "movement" not in meanings
