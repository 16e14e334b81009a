"""The [mail] table of lossbook.toml."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...warehouse.errors import LossbookError, suggestion
from ...warehouse.storage.folder import Folder
from .addresses import Mailbox, distinct_mailboxes, parse_mailbox

PASSWORD_VARIABLE = "LOSSBOOK_MAIL_PASSWORD"

_DEFAULT_PORTS = {"starttls": 587, "tls": 465, "none": 25}
# A name or IPv4 address, or an IPv6 address.
_HOST = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|[0-9a-fA-F:]*:[0-9a-fA-F]*:[0-9a-fA-F]+", re.ASCII)
_TYPES: dict[str, type] = {
    "host": str,
    "port": int,
    "security": str,
    "ca_file": str,
    "user": str,
    "sender": str,
    "operators": list,
    "timeout_seconds": int,
}
_WANTED: dict[type, str] = {str: "text in quotes", int: "a whole number", list: "a list in square brackets"}


@dataclass(frozen=True)
class MailSettings:
    host: str
    port: int
    security: str
    ca_file: Path | None
    user: str | None
    sender: Mailbox
    operators: list[Mailbox]
    timeout_seconds: int

    @property
    def server(self) -> str:
        return f"{self.host}:{self.port}"


def has_mail_server(folder: Folder) -> bool:
    return "mail" in folder.document()


def mail_settings(folder: Folder) -> MailSettings:
    """There is no default server: mail goes only where the project says."""
    table = folder.document().get("mail")
    if not isinstance(table, dict):
        raise LossbookError(
            f"{folder.settings_file} names no mail server, which sending to an address needs. Add these lines:\n"
            '[mail]\nhost = "smtp.example.com"\nsender = "reserving@example.com"'
        )
    try:
        _check_keys(table)
        return _read(table, folder)
    except ValueError as error:
        raise LossbookError(f"{folder.settings_file}, [mail]: {error}") from None


def _check_keys(table: dict[str, Any]) -> None:
    for key, value in table.items():
        if key == "password":
            raise ValueError(f"remove the password, and set the environment variable {PASSWORD_VARIABLE} instead.")
        if key not in _TYPES:
            raise ValueError(f"'{key}' is no setting. {suggestion(key, _TYPES)}")
        if type(value) is not _TYPES[key]:
            raise ValueError(f"{key} cannot be {value!r}. Give {_WANTED[_TYPES[key]]}.")
    for key in ("host", "sender"):
        if not table.get(key):
            raise ValueError(f"{key} is missing. Add it.")


def _read(table: dict[str, Any], folder: Folder) -> MailSettings:
    security = table.get("security", "tls" if table.get("port") == _DEFAULT_PORTS["tls"] else "starttls")
    if security not in _DEFAULT_PORTS:
        raise ValueError(f"security cannot be '{security}'. {suggestion(security, _DEFAULT_PORTS)}")
    if security == "none" and table.get("user"):
        raise ValueError('a password is never sent unencrypted. Remove user, or set security = "starttls".')
    if not _HOST.fullmatch(table["host"]):
        raise ValueError("host takes the server's name alone, such as smtp.example.com. Give port and user apart.")
    port, timeout = table.get("port", _DEFAULT_PORTS[security]), table.get("timeout_seconds", 60)
    if not 1 <= port <= 65535:
        raise ValueError(f"port cannot be {port}. Give 1 to 65535.")
    if not 1 <= timeout <= 3600:
        raise ValueError(f"timeout_seconds cannot be {timeout}. Give 1 to 3600.")
    operators = [str(operator) for operator in table.get("operators", [])]
    for text in (table["sender"], *operators):
        try:
            parse_mailbox(text)
        except ValueError as error:
            raise ValueError(f"{text!r} {error}") from None
    return MailSettings(
        host=table["host"],
        port=port,
        security=security,
        ca_file=folder.root / table["ca_file"] if table.get("ca_file") else None,
        user=table.get("user") or None,
        sender=parse_mailbox(table["sender"]),
        operators=distinct_mailboxes(operators),
        timeout_seconds=timeout,
    )
