"""Text that looks the same is the same, however it was typed."""

import unicodedata

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_HARD_SPACES = "\u00a0\u202f"
_TABLE = str.maketrans(_HARD_SPACES, " " * len(_HARD_SPACES), _INVISIBLE)


def normalised(text: str) -> str:
    """With plain spaces, no invisible marks, and each accent joined to its letter."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_TABLE)


def trimmed_sql(cell: str) -> str:
    """The twin of `normalised(text).strip()`, with NULL for a blank. Few cells need the work, and it is slow."""
    plain = f"translate(nfc_normalize({cell}), '{_HARD_SPACES}{_INVISIBLE}', '{' ' * len(_HARD_SPACES)}')"
    trimmed = f"nullif(trim({plain}, ' ' || chr(9) || chr(10) || chr(13)), '')"
    needs_it = f"{cell} < '!' or suffix({cell}, ' ') or suffix({cell}, chr(9)) or strlen({cell}) != length({cell})"
    return f"if({needs_it}, {trimmed}, {cell})"
