"""The [mail] table, encryption, slow servers and alerts. None of it needs a warehouse."""

import socket
import ssl
from dataclasses import replace

import pytest

from lossbook.jobs.mail import smtp
from lossbook.jobs.mail.settings import mail_settings
from lossbook.jobs.runner.alerts import alert_once, alert_operators
from lossbook.warehouse.errors import LossbookError, TransientError
from lossbook.warehouse.storage.folder import Folder
from support.mail import PASSWORD, USER, authority_without_key_usage, mail_server

ANN = "ann@example.com"


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path / "project")
    folder.private.mkdir(parents=True)
    return folder


def send(folder, **changes):
    settings = replace(mail_settings(folder), **changes)
    return smtp.transmit(settings, smtp.compose(settings.sender, [settings.sender], "Close", "Text"), [ANN])


@pytest.mark.parametrize("security", ["starttls", "tls", "none"])
def test_a_slow_acknowledgement_is_waited_for_on_every_kind_of_connection(folder, security):
    with mail_server(security) as inbox:
        inbox.set_up(folder, security=security)
        inbox.delay = 1.2

        assert send(folder, timeout_seconds=1) == {}

    assert inbox.recipients == [[ANN]]


def test_an_acknowledgement_that_never_comes_is_no_transient_failure(folder, monkeypatch):
    monkeypatch.setattr(smtp, "ACKNOWLEDGEMENT_SECONDS", 0)
    with mail_server("none") as inbox:
        inbox.set_up(folder, security="none", operators=[ANN])
        inbox.delay = 60
        with pytest.raises(smtp.UnacknowledgedError, match="timed out"):
            send(folder, timeout_seconds=1)

        inbox.delay = None
        for _ in range(2):
            alert_once(folder, {"load": "It failed."}, print)

    assert len(inbox.messages) == 2


def test_a_silent_server_is_given_up_on(folder):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        folder.settings_file.write_text(f"[mail]\nhost = '127.0.0.1'\nport = {port}\nsender = '{ANN}'")

        with pytest.raises(TransientError, match="timed out"):
            send(folder, timeout_seconds=0.1)


@pytest.mark.parametrize(
    ("server", "settings", "message"),
    [
        ({}, {"ca_file": None}, "(?s)cannot be trusted.*as ca_file"),
        ({"security": "tls"}, {"ca_file": None, "security": "tls"}, "cannot be trusted"),
        ({"certified_name": "other.example.com"}, {}, "(?s)mismatch.*ca.pem holds"),
        ({"security": "none"}, {}, "STARTTLS extension not supported"),
        ({}, {"security": "tls"}, "did not agree on TLS"),
        ({}, {"ca_file": "absent.pem"}, "cannot be read"),
    ],
)
def test_nothing_is_sent_without_verified_tls(folder, monkeypatch, server, settings, message):
    monkeypatch.setenv("LOSSBOOK_MAIL_PASSWORD", PASSWORD)
    with mail_server(**server) as inbox:
        inbox.set_up(folder, user=USER, **settings)
        with pytest.raises(LossbookError, match=message) as raised:
            send(folder)

    assert not isinstance(raised.value, TransientError)
    assert (inbox.logins, inbox.messages) == ([], [])


def test_a_company_authority_that_python_3_13_refuses_serves_once_it_is_named(folder, monkeypatch):
    create = ssl.create_default_context

    def as_in_python_3_13(cafile):
        """The system trusts the company's authority too."""
        context = create(cafile=cafile or folder.root / "ca.pem")
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    with mail_server(authority=authority_without_key_usage()) as inbox:
        inbox.set_up(folder)
        monkeypatch.setattr(ssl, "create_default_context", as_in_python_3_13)
        with pytest.raises(LossbookError, match=r"(?s)key usage.*as ca_file"):
            send(folder, ca_file=None)
        send(folder)
        authority_without_key_usage().cert_pem.write_to_path(folder.root / "ca.pem")
        with pytest.raises(LossbookError, match="cannot be trusted"):
            send(folder)

    assert inbox.recipients == [[ANN]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "names no mail server"),
        ("[mail]\nsender = 'a@example.com'", "host is missing"),
        ("[mail]\nhots = '127.0.0.1'", "Did you mean 'host'?"),
        ("[mail]\npassword = 'hunter2'", "LOSSBOOK_MAIL_PASSWORD"),
        ("[mail]\nhost = '127.0.0.1:25'\nsender = 'a@example.com'", "name alone"),
        ("[mail]\nport = '25'", "Give a whole number"),
        ("[mail]\nhost = '127.0.0.1'\nsender = 'a'", "is not a mail address"),
        ("[mail]\nhost = '127.0.0.1'\nsender = 'a@example.com'\nsecurity = 'none'\nuser = 'a'", "unencrypted"),
    ],
)
def test_mistakes_in_the_mail_table_are_named(folder, table, message):
    folder.settings_file.write_text(table)

    with pytest.raises(LossbookError) as raised:
        mail_settings(folder)

    assert message in str(raised.value)
    assert "hunter2" not in str(raised.value)


def test_operators_are_alerted_and_a_failed_alert_raises_nothing(folder):
    said = []
    with mail_server() as inbox:
        inbox.set_up(folder)
        assert not alert_operators(folder, {"load": "unheard"}, said.append)
        inbox.set_up(folder, operators=[ANN])
        assert alert_operators(folder, {"load\nBcc: x": "motor.csv, row 3: 'é' is not a number."}, said.append)
    assert not alert_operators(folder, {"load": "unheard"}, said.append)

    (message,) = inbox.messages
    assert message["Subject"] == "Lossbook: load Bcc: x failed in project"
    assert "motor.csv, row 3: 'é' is not a number." in message.get_content()
    assert (ANN in said[0], str(inbox.port) in said[1]) == (True, True)
