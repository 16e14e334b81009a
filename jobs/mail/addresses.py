"""Mail addresses and header text. Nothing that a user typed or loaded may add or alter a header."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

_NAMED = re.compile(r"([^<>]*)<([^<>]*)>")
_LOCAL_PART = re.compile(r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+(\.[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+)*")
_DOMAIN = re.compile(r"[a-z0-9-]+(\.[a-z0-9-]+)*")


@dataclass(frozen=True)
class Mailbox:
    name: str
    address: str


def parse_mailbox(text: str) -> Mailbox:
    """Read 'name@domain' or 'A Name <name@domain>'. A ValueError's text follows the value in a message."""
    if text.count("@") > 1:
        raise ValueError("holds more than one address. Give each by itself.")
    named = _NAMED.fullmatch(text.strip())
    name, address = named.groups() if named else ("", text)
    local_part, _, domain = address.strip().partition("@")
    try:
        domain = domain.encode("idna").decode().lower()
    except UnicodeError:
        domain = ""
    if not (text.isprintable() and _LOCAL_PART.fullmatch(local_part) and _DOMAIN.fullmatch(domain)) or "=?" in address:
        raise ValueError("is not a mail address. Write it as name@example.com or as Reserving <name@example.com>.")
    return Mailbox(header_text(name.strip(' "')), f"{local_part}@{domain}")


def header_text(text: str) -> str:
    """One line of printable text."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    # The email package decodes =?...?= in a header that it is given, and that can hide a line break.
    return line.replace("=?", "= ?")


def distinct_mailboxes(texts: Iterable[str]) -> list[Mailbox]:
    mailboxes = [parse_mailbox(text) for text in texts]
    return list({mailbox.address.lower(): mailbox for mailbox in mailboxes}.values())
