"""Identifiers as words for a reader."""


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_words(name: str) -> str:
    """'Calendar from 1985' for calendar_from_1985."""
    return capitalised(name.replace("_", " "))
