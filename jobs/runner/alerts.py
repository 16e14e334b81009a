"""Telling the operators that jobs have failed."""

import hashlib
import json
import socket
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from textwrap import indent

from ...warehouse.errors import LossbookError, listing
from ...warehouse.storage.folder import Folder
from ..mail.settings import has_mail_server, mail_settings

_SAME_ALERT_SECONDS = 12 * 3600


def alert_operators(folder: Folder, failures: Mapping[str, str], say: Callable[[str], None]) -> bool:
    """Mail each job's error, and return whether anyone was told.

    It needs no warehouse and raises nothing, since it runs when things are broken.
    """
    if not failures:
        return False
    # The mail libraries would add a quarter to a run that has nothing to do.
    from ..mail.smtp import UnacknowledgedError, compose, transmit

    try:
        if not has_mail_server(folder):
            return False
        settings = mail_settings(folder)
        if not settings.operators:
            return False
        subject = f"Lossbook: {listing(failures, most=3)} failed in {folder.root.resolve().name}"
        message = compose(settings.sender, settings.operators, subject, _text(folder, failures))
        addresses = [operator.address for operator in settings.operators]
        refused = transmit(settings, message, addresses)
    except UnacknowledgedError as error:
        say(f"The operators were probably alerted. {error}")
        return True
    except (LossbookError, OSError) as error:
        say(f"The operators could not be alerted. {error}")
        return False
    for address in addresses:
        say(f"The alert to {address} was refused: {refused[address]}" if address in refused else f"Alerted {address}.")
    return len(refused) < len(addresses)


def alert_once(
    folder: Folder, failures: Mapping[str, str], say: Callable[[str], None], recovered: Collection[str] = ()
) -> None:
    """Alert once for a persistent failure, though the runner may meet it every minute. A recurrence alerts again."""
    path, now = folder.private / "alerted.json", time.time()
    remembered: dict[str, tuple[str, float]] = {}
    with suppress(OSError, ValueError):
        remembered = json.loads(path.read_text(encoding="utf-8"))
    alerted = {
        job: alert for job, alert in remembered.items() if job not in recovered and now - alert[1] < _SAME_ALERT_SECONDS
    }
    # Only a digest is kept, since an error may quote a claim.
    digests = {job: hashlib.sha256(ascii(error).encode()).hexdigest() for job, error in failures.items()}
    is_new = any(job not in alerted or alerted[job][0] != digest for job, digest in digests.items())
    if is_new and alert_operators(folder, failures, say):
        alerted |= {job: (digest, now) for job, digest in digests.items()}
    if alerted != remembered:
        with suppress(OSError):
            path.write_text(json.dumps(alerted), encoding="utf-8")


def _text(folder: Folder, failures: Mapping[str, str]) -> str:
    paragraphs = [
        *(f"{job} failed:\n{indent(error, '    ')}" for job, error in failures.items()),
        f"Project: {folder.root.resolve()} on {socket.gethostname()}",
        "Earlier results and reports are kept. 'lossbook runs' names the logs, and 'lossbook run' tries again.",
    ]
    # A file name in an error may hold bytes that are no text.
    return "\n\n".join(paragraphs).encode(errors="replace").decode()
