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
from typing import Any

from ...warehouse.errors import LossbookError, TransientError
from .addresses import Mailbox, header_text
from .settings import PASSWORD_VARIABLE, MailSettings

_ACCEPTED, _START_DATA, _TOO_LARGE = (250, 251), 354, 552
# For the reply to a whole message, which the server may first scan (RFC 5321, section 4.5.3.2.6).
ACKNOWLEDGEMENT_SECONDS = 600


class UnacknowledgedError(LossbookError):
    """The server got the whole message and gave no reply. It may well deliver it, so it must not be sent again."""

    def __init__(self, message: str, refused: "dict[str, SmtpReply] | None" = None) -> None:
        super().__init__(message)
        self.refused = refused or {}


class _Client(smtplib.SMTP):
    """Waits longer for the reply to the message itself, and tells a missing one from other failures."""

    _has_sent_message = False

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        self._refused: dict[str, SmtpReply] = {}
        super().__init__(*arguments, **settings)

    def rcpt(self, recip: str, options: Sequence[str] = ()) -> tuple[int, bytes]:
        code, text = super().rcpt(recip, options)
        if code not in _ACCEPTED:
            self._refused[recip] = SmtpReply.of(code, text)
        return code, text

    def getreply(self) -> tuple[int, bytes]:
        # After the reply 354, smtplib sends the whole message and then asks for the next reply.
        if not self._has_sent_message:
            code, text = super().getreply()
            self._has_sent_message = code == _START_DATA
            return code, text
        self._has_sent_message = False
        assert self.sock is not None
        self.sock.settimeout(max(self.timeout, ACKNOWLEDGEMENT_SECONDS))
        try:
            reply = super().getreply()
        except smtplib.SMTPServerDisconnected as error:
            message = f"The mail server took the message but did not acknowledge it: {error}."
            raise UnacknowledgedError(message, self._refused) from None
        self.sock.settimeout(self.timeout)
        return reply


class _TlsClient(_Client, smtplib.SMTP_SSL):
    pass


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
    """Send, and return the addresses that the server refused.

    An UnacknowledgedError leaves the outcome unknown. Any other error means that nobody got the message.
    """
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
        return _TlsClient(settings.host, settings.port, timeout=settings.timeout_seconds, context=context)
    return _Client(settings.host, settings.port, timeout=settings.timeout_seconds)


def _verifying_context(settings: MailSettings) -> ssl.SSLContext:
    """Without a context of its own, smtplib accepts any certificate."""
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise LossbookError(
            f"[mail] ca_file: {settings.ca_file} cannot be read: {error}. Name a file of PEM certificates."
        ) from None
    if settings.ca_file:
        # From 3.13, Python refuses an authority whose certificate lacks extensions such as key usage, as
        # many a company's does. The user has chosen to trust this one. The chain, dates and name are still verified.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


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
        remedy = "Check host in [mail], or name your company's certificate authority there as ca_file."
        if settings.ca_file:
            remedy = (
                f"Check that host in [mail] is the name on that certificate, and that {settings.ca_file.name} holds "
                "the authority that issued it, up to the root. The server's administrator can tell you both."
            )
        return LossbookError(
            f"{server} has a certificate that cannot be trusted: {error.verify_message.rstrip('.')}.\n{remedy}"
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
        remedy = f"The message has {size / 1e6:.1f} MB. Leave out any workbook, or deliver with --folder."
    else:
        remedy = "Check sender and user in [mail], or ask the server's administrator."
    if reply.is_transient:
        return TransientError(f"{server} deferred the message: {reply}\nTry again later.")
    return LossbookError(f"{server} refused the message: {reply}\n{remedy}")
