"""Telling the operators that jobs have failed."""

import socket
from collections.abc import Callable, Mapping
from textwrap import indent

from ...warehouse.errors import LossbookError, listing
from ...warehouse.folder import Folder
from .settings import mail_settings
from .smtp import compose, transmit


def alert_operators(folder: Folder, failures: Mapping[str, str], say: Callable[[str], None]) -> bool:
    """Mail each job's error, and return whether anyone was told.

    It needs no warehouse and raises nothing, since it runs when things are broken.
    """
    try:
        if not failures or "mail" not in folder.document():
            return False
        settings = mail_settings(folder)
        if not settings.operators:
            return False
        subject = f"Lossbook: {listing(failures, most=3)} failed in {folder.root.resolve().name}"
        message = compose(settings.sender, settings.operators, subject, _text(folder, failures))
        addresses = [operator.address for operator in settings.operators]
        refused = transmit(settings, message, addresses)
    except (LossbookError, OSError) as error:
        say(f"The operators could not be alerted. {error}")
        return False
    for address in addresses:
        say(f"The alert to {address} was refused: {refused[address]}" if address in refused else f"Alerted {address}.")
    return len(refused) < len(addresses)


def _text(folder: Folder, failures: Mapping[str, str]) -> str:
    paragraphs = [
        *(f"{job} failed:\n{indent(error, '    ')}" for job, error in failures.items()),
        f"Project: {folder.root.resolve()} on {socket.gethostname()}",
        "Earlier results and reports are kept. 'lossbook status' shows each job, and 'lossbook run' tries again.",
    ]
    # A file name in an error may hold bytes that are no text.
    return "\n\n".join(paragraphs).encode(errors="replace").decode()
