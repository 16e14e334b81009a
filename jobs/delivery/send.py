"""The send command: deliver stored runs to those who do not have them yet."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ...reports.formats import day
from ...reports.run import ReportedRun
from ...warehouse.database import Row
from ...warehouse.errors import LossbookError, TransientError, listing
from ...warehouse.storage.publish import replacing
from ...warehouse.storage.session import Session
from ..mail.addresses import distinct_mailboxes
from ..mail.settings import MailSettings, has_mail_server, mail_settings
from ..mail.smtp import UnacknowledgedError, transmit
from ..options.delivery import SendOptions
from ..outcome import Outcome
from ..workbook.analysis import require_reserve_run
from ..workbook.command import refuse_to_lose_changes
from .deliverable import Deliverable
from .recipients import with_recipients
from .record import DeliveryFailure, DeliveryLog


@dataclass
class SendResults:
    """One failed delivery holds up no other, so errors wait until the end."""

    lines: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    errors: list[LossbookError] = field(default_factory=list)

    @contextmanager
    def noting_errors(self, label: str) -> Iterator[None]:
        try:
            yield
        except LossbookError as error:
            self.errors.append(type(error)(f"{label}: {error}"))


def send(session: Session, options: SendOptions) -> Outcome:
    if not options.jobs and options.run is None:
        raise LossbookError("Name the job to send, or a run with --run. 'lossbook runs' lists them.")
    runs = ReportedRun.find(session.db, list(dict.fromkeys(options.jobs)), options.run)
    for run in runs if options.analysis else ():
        require_reserve_run(run)
    deliverables = [Deliverable(session, run, with_recipients(session.folder, run.job, options)) for run in runs]
    settings = None
    # A dry run shows the mail even before a server is named.
    if any(deliverable.options.to for deliverable in deliverables) and (
        not options.dry_run or has_mail_server(session.folder)
    ):
        settings = mail_settings(session.folder)
    results = SendResults()
    for deliverable in deliverables:
        for warning in deliverable.body.staleness:
            session.say(f"Warning: {deliverable.label}: {warning}")
        for folder in deliverable.options.folder:
            with results.noting_errors(deliverable.label):
                _to_folder(deliverable, Path(folder).resolve(), results)
        if deliverable.options.to:
            with results.noting_errors(deliverable.label):
                _by_mail(deliverable, settings, results)
    if results.errors:
        for line in results.lines:
            session.say(line)
        is_transient = any(isinstance(error, TransientError) for error in results.errors)
        lines = [*map(str, results.errors), "The results are kept. Sending again delivers only what is missing."]
        raise (TransientError if is_transient else LossbookError)("\n".join(lines))
    return Outcome("\n".join(results.lines), files=results.files)


def _by_mail(deliverable: Deliverable, settings: MailSettings | None, results: SendResults) -> None:
    label, recipients = deliverable.label, distinct_mailboxes(deliverable.options.to)
    record = DeliveryLog(deliverable.session, deliverable.run, "mail", deliverable.options)
    if not deliverable.options.dry_run:
        record.refresh_fingerprints()
    waiting = []
    for address in (recipient.address for recipient in recipients):
        if not deliverable.options.again and (earlier := record.delivered(address)):
            results.lines.append(_already_delivered(label, earlier))
            continue
        waiting.append(address)
        if record.was_interrupted(address):
            deliverable.session.say(f"{label}: the last mail to {address} was interrupted, so it may arrive twice.")
    if not waiting:
        return
    if deliverable.options.dry_run or settings is None:
        route = f"through {settings.server}" if settings else "once lossbook.toml names a server under [mail]"
        what = f"{listing(deliverable.file_names)} to {', '.join(waiting)} {route}"
        results.lines.append(f"{label}: would mail {what}\n\nSubject: {deliverable.subject}\n\n{deliverable.body.text}")
        return
    # Everyone is named in the header, so that a late recipient sees who else has the report.
    message = deliverable.message(settings.sender, recipients)
    if unfinished := record.unfinished_message_id(waiting):
        message.replace_header("Message-ID", unfinished)
    with record.attempt(waiting, str(message["Message-ID"]).strip()) as failures:
        try:
            refused = transmit(settings, message, waiting)
        except UnacknowledgedError as error:
            refused = error.refused
            failures |= dict.fromkeys(waiting, DeliveryFailure("uncertain", str(error)))
        for address, reply in refused.items():
            failures[address] = DeliveryFailure("failed" if reply.is_transient else "refused", str(reply))
    for address in waiting:
        if address not in failures:
            results.lines.append(f"{label}: mailed to {address}")
        elif address not in refused:
            results.errors.append(LossbookError(f"{label}: {failures[address].error} {_uncertain(address)}"))
        elif refused[address].is_transient:
            results.errors.append(TransientError(f"{label}: the server deferred {address}: {refused[address]}"))
        else:
            problem = f"the server refused {address}: {refused[address]}\nCorrect the address, or remove it."
            results.errors.append(LossbookError(f"{label}: {problem}"))


def _to_folder(deliverable: Deliverable, folder: Path, results: SendResults) -> None:
    label = deliverable.label
    record = DeliveryLog(deliverable.session, deliverable.run, "folder", deliverable.options)
    paths = [folder / name for name in deliverable.file_names]
    results.files += paths
    earlier = None if deliverable.options.again else record.delivered(str(folder))
    if earlier and all(map(os.path.isfile, paths)):
        results.lines.append(_already_delivered(label, earlier))
        return
    if deliverable.options.dry_run:
        results.lines.append(f"{label}: would put {listing(deliverable.file_names)} in {folder}")
        return
    files = deliverable.files
    with record.attempt([str(folder)]):
        if deliverable.options.analysis:
            analysis = folder / deliverable.workbook_names["--analysis"]
            refuse_to_lose_changes(deliverable.session, analysis, "or move the file out of that folder")
        _replace_files(folder, files)
    results.lines.append(f"{label}: put {listing(files)} in {folder}")
    for flag, name in deliverable.workbook_names.items():
        if name not in files and (folder / name).exists():
            deliverable.session.say(f"Warning: {folder / name} is from an earlier delivery. {flag} replaces it.")


def _replace_files(folder: Path, files: dict[str, bytes]) -> None:
    """No file takes its place until all have been written."""
    try:
        with ExitStack() as stack:
            for name, content in files.items():
                stack.enter_context(replacing(folder / name)).write_bytes(content)
    except OSError as error:
        # An offline share, a full disk or an open file is transient; a file in the folder's place is not.
        is_permanent = isinstance(error, FileExistsError | NotADirectoryError | IsADirectoryError)
        raise (LossbookError if is_permanent else TransientError)(
            f"Could not write to {folder}: {error}\n"
            "Check that it is a folder you may write to, with free space, and that no program has the files open."
        ) from error


def _already_delivered(label: str, delivery: Row) -> str:
    recipient, when = delivery["recipient"], delivery["attempted_at"]
    if delivery["status"] == "uncertain":
        return f"{label}: the mail of {day(when)} was not acknowledged. {_uncertain(recipient)}"
    return f"{label}: {recipient} has had these results since {day(when)}; --again repeats them"


def _uncertain(address: str) -> str:
    return f"It has probably reached {address}, so it is not sent again. If it has not, send it with --again."
