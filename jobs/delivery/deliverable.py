"""What is delivered for one run."""

from collections.abc import Sequence
from dataclasses import dataclass
from email.message import EmailMessage
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from ...reports.mail import MailBody, mail_body
from ...reports.render import render_report, report_stem
from ...reports.run import ReportedRun
from ...warehouse.export.workbook import write_workbook
from ...warehouse.storage.session import Session
from ..mail.addresses import Mailbox
from ..mail.smtp import compose
from ..options.delivery import SendOptions
from .contents import results_cover, run_extracts, without_claim_rows

_WORKBOOK_TYPE = "vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True)
class Deliverable:
    """The files are made from stored results, once, and only if someone is to get them."""

    session: Session
    run: ReportedRun
    options: SendOptions

    @property
    def label(self) -> str:
        return f"{self.run.job}, run {self.run.run_id}"

    @property
    def file_names(self) -> list[str]:
        stem = report_stem(self.run)
        return [f"{stem}.html", *([f"{stem}.xlsx"] if self.options.workbook else [])]

    @cached_property
    def files(self) -> dict[str, bytes]:
        report = render_report(self.session.folder, self.run, self.options.detail).encode()
        contents = [report, self._workbook()] if self.options.workbook else [report]
        return dict(zip(self.file_names, contents, strict=True))

    @cached_property
    def body(self) -> MailBody:
        return mail_body(self.run, self.file_names)

    @property
    def subject(self) -> str:
        return self.options.subject or self.body.subject

    def message(self, sender: Mailbox, recipients: Sequence[Mailbox]) -> EmailMessage:
        message = compose(sender, recipients, self.subject, self.body.text)
        message.add_alternative(self.body.html, subtype="html")
        for name, content in self.files.items():
            if name.endswith(".html"):
                message.add_attachment(content, "text", "html", filename=name, params={"charset": "utf-8"})
            else:
                message.add_attachment(content, "application", _WORKBOOK_TYPE, filename=name)
        return message

    def _workbook(self) -> bytes:
        extracts = without_claim_rows(self.session, run_extracts(self.session, [self.run]))
        filled = [extract for extract in extracts if extract.row_count]
        with TemporaryDirectory(prefix="lossbook-") as scratch:
            path = Path(scratch) / "workbook.xlsx"
            write_workbook(self.session.db, results_cover([self.run]), filled, path, self.session.say)
            return path.read_bytes()
