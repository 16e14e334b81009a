"""Composing a message, and handing it to the company's mail server."""

import os
import smtplib
import ssl
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate, make_msgid

from ...warehouse.errors import LossbookError, TransientError
from .addresses import Mailbox, header_text
from .settings import PASSWORD_VARIABLE, MailSettings

_TOO_LARGE = 552


@dataclass(frozen=True)
class SmtpReply:
    """A negative reply from the server."""

    code: int
    words: str

    @classmethod
    def of(cls, code: int, words: bytes | str) -> "SmtpReply":
        return cls(code, header_text(words.decode(errors="replace") if isinstance(words, bytes) else words))

    @property
    def is_transient(self) -> bool:
        return not 500 <= self.code < 600

    def __str__(self) -> str:
        return f"{self.code} {self.words}"


def compose(sender: Mailbox, recipients: Sequence[Mailbox], subject: str, text: str) -> EmailMessage:
    # Seven bits pass through every server unchanged.
    message = EmailMessage(SMTP.clone(cte_type="7bit"))
    message["From"] = Address(sender.name, addr_spec=sender.address)
    message["To"] = [Address(each.name, addr_spec=each.address) for each in recipients]
    message["Subject"] = header_text(subject)
    message["Date"] = formatdate(localtime=True)
    message["Message-ID"] = make_msgid(domain=sender.address.partition("@")[2])
    # Keeps out-of-office replies away (RFC 3834).
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text)
    return message


def transmit(settings: MailSettings, message: EmailMessage, addresses: Sequence[str]) -> dict[str, SmtpReply]:
    """Send, and return the addresses that the server would not take. An error means that it took none."""
    password, content = _password(settings), message.as_bytes()
    try:
        with closing(_connect(settings)) as server:
            if settings.security == "starttls":
                server.starttls(context=_verifying_context(settings))
            if settings.user:
                server.login(settings.user, password)
            refused = server.sendmail(settings.sender.address, list(addresses), content)
            # The message has been accepted, so a failed QUIT is no reason to send it again.
            with suppress(OSError):
                server.quit()
    except smtplib.SMTPRecipientsRefused as error:
        # A server that is shutting down breaks off before it has heard every address.
        last_reply = list(error.recipients.values())[-1]
        refused = {address: error.recipients.get(address, last_reply) for address in addresses}
    except OSError as error:
        raise _explain(error, settings, len(content)) from None
    return {address: SmtpReply.of(*reply) for address, reply in refused.items()}


def _connect(settings: MailSettings) -> smtplib.SMTP:
    if settings.security == "tls":
        context = _verifying_context(settings)
        return smtplib.SMTP_SSL(settings.host, settings.port, timeout=settings.timeout_seconds, context=context)
    return smtplib.SMTP(settings.host, settings.port, timeout=settings.timeout_seconds)


def _verifying_context(settings: MailSettings) -> ssl.SSLContext:
    """Without a context of its own, smtplib accepts any certificate."""
    try:
        return ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise LossbookError(
            f"[mail] ca_file: {settings.ca_file} cannot be read: {error}. Name a file of PEM certificates."
        ) from None


def _password(settings: MailSettings) -> str:
    if not settings.user:
        return ""
    password = os.environ.get(PASSWORD_VARIABLE)
    if not password:
        raise LossbookError(f"The mail user '{settings.user}' needs a password. Set {PASSWORD_VARIABLE}.")
    if not (settings.user + password).isascii():
        raise LossbookError(f"The mail user and {PASSWORD_VARIABLE} must be ASCII. Use an application password.")
    return password


def _explain(error: OSError, settings: MailSettings, size: int) -> LossbookError:
    server = f"The mail server {settings.server}"
    if isinstance(error, ssl.SSLCertVerificationError):
        return LossbookError(
            f"{server} has a certificate that cannot be trusted: {error.verify_message.rstrip('.')}.\n"
            "Check host in [mail], or name your company's certificate authority there as ca_file."
        )
    if isinstance(error, smtplib.SMTPResponseException):
        return _explain_reply(error, settings, size)
    if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLEOFError):
        return LossbookError(f"{server} did not agree on TLS: {error}.\nCheck port and security in [mail].")
    if isinstance(error, smtplib.SMTPException) and not isinstance(error, smtplib.SMTPServerDisconnected):
        return LossbookError(f"{server} cannot be used as set up: {error}\nCheck port, security and user in [mail].")
    return TransientError(f"{server} did not answer: {error}.\nTry again, or check host, port and security in [mail].")


def _explain_reply(error: smtplib.SMTPResponseException, settings: MailSettings, size: int) -> LossbookError:
    server, reply = f"The mail server {settings.server}", SmtpReply.of(error.smtp_code, error.smtp_error)
    if isinstance(error, smtplib.SMTPAuthenticationError):
        # Its text is left out, since it may repeat the credentials.
        reply = SmtpReply(reply.code, "login failed")
        remedy = f"Check user in [mail], and {PASSWORD_VARIABLE}."
    elif reply.code == _TOO_LARGE:
        remedy = f"The message has {size / 1e6:.1f} MB. Leave out --workbook, or deliver with --folder."
    else:
        remedy = "Check sender and user in [mail], or ask the server's administrator."
    if reply.is_transient:
        return TransientError(f"{server} deferred the message: {reply}\nTry again later.")
    return LossbookError(f"{server} refused the message: {reply}\n{remedy}")
