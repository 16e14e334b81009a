"""What is delivered for one run."""

from collections.abc import Callable, Sequence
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
from ..workbook.analysis import analysis_workbook
from ..workbook.command import workbook_name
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
        return list(self._makers)

    @property
    def workbook_names(self) -> dict[str, str]:
        """By the option that asks for each."""
        return {"--workbook": f"{report_stem(self.run)}.xlsx", "--analysis": workbook_name(self.run)}

    @property
    def _makers(self) -> dict[str, Callable[[], bytes]]:
        stem, detail = report_stem(self.run), self.options.detail
        makers = {f"{stem}.html": lambda: render_report(self.session.folder, self.run, detail).encode()}
        if self.options.workbook:
            makers[self.workbook_names["--workbook"]] = self._workbook
        if self.options.analysis:
            makers[self.workbook_names["--analysis"]] = lambda: analysis_workbook(self.run, detail).content
        return makers

    @cached_property
    def files(self) -> dict[str, bytes]:
        return {name: make() for name, make in self._makers.items()}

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
