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
from ..mail.smtp import transmit
from ..options.delivery import SendOptions
from ..outcome import Outcome
from .deliverable import Deliverable
from .recipients import with_recipients
from .record import DeliveryFailure, DeliveryLog


@dataclass
class Progress:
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
    parcels = [Deliverable(session, run, with_recipients(session.folder, run.job, options)) for run in runs]
    settings = None
    # A dry run shows the mail even before a server is named.
    if any(parcel.options.to for parcel in parcels) and (not options.dry_run or has_mail_server(session.folder)):
        settings = mail_settings(session.folder)
    progress = Progress()
    for parcel in parcels:
        for warning in parcel.body.staleness:
            session.say(f"Warning: {parcel.label}: {warning}")
        for folder in parcel.options.folder:
            with progress.noting_errors(parcel.label):
                _to_folder(parcel, Path(folder).resolve(), progress)
        if parcel.options.to:
            with progress.noting_errors(parcel.label):
                _by_mail(parcel, settings, progress)
    if progress.errors:
        for line in progress.lines:
            session.say(line)
        is_passing = any(isinstance(error, TransientError) for error in progress.errors)
        lines = [*map(str, progress.errors), "The results are kept. Sending again delivers only what is missing."]
        raise (TransientError if is_passing else LossbookError)("\n".join(lines))
    return Outcome("\n".join(progress.lines), files=progress.files)


def _by_mail(parcel: Deliverable, settings: MailSettings | None, progress: Progress) -> None:
    label, recipients = parcel.label, distinct_mailboxes(parcel.options.to)
    record = DeliveryLog(parcel.session, parcel.run, "mail", parcel.options.workbook)
    waiting = []
    for address in (recipient.address for recipient in recipients):
        if not parcel.options.again and (earlier := record.delivered(address)):
            progress.lines.append(_already(label, earlier))
            continue
        waiting.append(address)
        if record.was_interrupted(address):
            parcel.session.say(f"{label}: the last mail to {address} was interrupted, so it may arrive twice.")
    if not waiting:
        return
    if parcel.options.dry_run or settings is None:
        route = f"through {settings.server}" if settings else "once lossbook.toml names a server under [mail]"
        what = f"{listing(parcel.file_names)} to {', '.join(waiting)} {route}"
        progress.lines.append(f"{label}: would mail {what}\n\nSubject: {parcel.subject}\n\n{parcel.body.text}")
        return
    # Everyone is named in the header, so that a late recipient sees who else has the report.
    message = parcel.message(settings.sender, recipients)
    with record.attempt(waiting, str(message["Message-ID"]).strip()) as setbacks:
        refused = transmit(settings, message, waiting)
        for address, reply in refused.items():
            setbacks[address] = DeliveryFailure("failed" if reply.is_passing else "refused", str(reply))
    for address in waiting:
        if address not in refused:
            progress.lines.append(f"{label}: mailed to {address}")
        elif refused[address].is_passing:
            progress.errors.append(TransientError(f"{label}: the server put off {address}: {refused[address]}"))
        else:
            problem = f"the server refused {address}: {refused[address]}\nCorrect the address, or remove it."
            progress.errors.append(LossbookError(f"{label}: {problem}"))


def _to_folder(parcel: Deliverable, folder: Path, progress: Progress) -> None:
    label = parcel.label
    record = DeliveryLog(parcel.session, parcel.run, "folder", parcel.options.workbook)
    paths = [folder / name for name in parcel.file_names]
    progress.files += paths
    earlier = None if parcel.options.again else record.delivered(str(folder))
    if earlier and all(map(os.path.isfile, paths)):
        progress.lines.append(_already(label, earlier))
        return
    if parcel.options.dry_run:
        progress.lines.append(f"{label}: would put {listing(parcel.file_names)} in {folder}")
        return
    files = parcel.files
    with record.attempt([str(folder)]):
        _replace_files(folder, files)
    progress.lines.append(f"{label}: put {listing(files)} in {folder}")
    workbook = paths[0].with_suffix(".xlsx")
    if workbook not in paths and workbook.exists():
        parcel.session.say(f"Warning: {workbook} is from an earlier delivery. --workbook replaces it.")


def _replace_files(folder: Path, files: dict[str, bytes]) -> None:
    """No file takes its place until all have been written."""
    try:
        with ExitStack() as stack:
            for name, content in files.items():
                stack.enter_context(replacing(folder / name)).write_bytes(content)
    except OSError as error:
        # A share that is away, a full disk or a file held open may mend; a file in the folder's place will not.
        is_lasting = isinstance(error, FileExistsError | NotADirectoryError | IsADirectoryError)
        raise (LossbookError if is_lasting else TransientError)(
            f"Could not write to {folder}: {error}\n"
            "Check that it is a folder you may write to, with free space, and that no program has the files open."
        ) from error


def _already(label: str, delivery: Row) -> str:
    recipient, when = delivery["recipient"], delivery["attempted_at"]
    return f"{label}: {recipient} has had these results since {day(when)}; --again repeats them"
