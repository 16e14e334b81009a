"""A real SMTP server on loopback, with a certificate authority of its own."""

import asyncio
import socket
import ssl
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from email import message_from_bytes, policy

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

USER, PASSWORD = "reserving", "s3cret pass:word"


@dataclass
class Inbox:
    """What the server took. `replies` answers an address, or DATA, with a refusal; `on_data` runs before the reply."""

    port: int
    authority: trustme.CA
    messages: list = field(default_factory=list)
    recipients: list = field(default_factory=list)
    logins: list = field(default_factory=list)
    replies: dict = field(default_factory=dict)
    on_data: object = None
    # Seconds until a message is acknowledged. With None, the server hangs up instead.
    delay: float | None = 0
    offered: list = field(default_factory=list)

    def set_up(self, lossbook, **changes):
        """Give a project a [mail] table for this server, in place of all its settings. None leaves a key out."""
        self.authority.cert_pem.write_to_path(lossbook.root / "ca.pem")
        table = {"host": "127.0.0.1", "port": self.port, "ca_file": "ca.pem", "sender": "Reserving <res@example.com>"}
        lines = [f"{key} = {value!r}\n" for key, value in (table | changes).items() if value is not None]
        (lossbook.root / "lossbook.toml").write_text("".join(["[mail]\n", *lines]), encoding="utf-8")

    def authenticate(self, server, session, envelope, mechanism, login):
        self.logins.append(login.login.decode())
        return AuthResult(success=(login.login, login.password) == (USER.encode(), PASSWORD.encode()), handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.replies:
            envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.offered.append(message_from_bytes(envelope.content, policy=policy.default))
        if "DATA" not in self.replies:
            self.messages.append(self.offered[-1])
            self.recipients.append(envelope.rcpt_tos)
        if self.on_data:
            self.on_data()
        if self.delay is None:
            server.transport.abort()
        await asyncio.sleep(self.delay or 0)
        return self.replies.get("DATA", "250 OK")


@contextmanager
def mail_server(security="starttls", certified_name="127.0.0.1", port=None, authority=None, **options):
    if port is None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
    inbox = Inbox(port, authority or trustme.CA())
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    inbox.authority.issue_cert(certified_name).configure_cert(context)
    encryption = {
        "starttls": {"tls_context": context, "require_starttls": True},
        "tls": {"ssl_context": context},
        "none": {},
    }
    controller = Controller(
        inbox,
        hostname="127.0.0.1",
        port=port,
        server_hostname="mail.example.com",
        ready_timeout=60,
        authenticator=inbox.authenticate,
        **encryption[security],
        **options,
    )
    controller.start()
    try:
        yield inbox
    finally:
        controller.stop()


def authority_without_key_usage():
    """Like many a company's own. Python 3.13 and later refuse it by default."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Example CA")])
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, datetime(2000, 1, 1), datetime(3000, 1, 1))
        .add_extension(x509.BasicConstraints(ca=True, path_length=None), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    return trustme.CA.from_pem(certificate.public_bytes(Encoding.PEM), private)
