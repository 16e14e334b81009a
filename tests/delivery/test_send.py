"""Delivery by mail, against a real SMTP server, and to a folder."""

import io
from email.utils import getaddresses

import openpyxl
import pytest

from lossbook.jobs.tasks.registry import find_task
from lossbook.warehouse.database import connect
from lossbook.warehouse.errors import LossbookError, TransientError
from lossbook.warehouse.storage.folder import Folder
from lossbook.warehouse.storage.session import open_session
from support.browser import assert_sound_report
from support.jobs import define
from support.mail import PASSWORD, USER, mail_server

ANN, BOB = "ann@example.com", "bob@example.com"


@pytest.fixture
def inbox(studied):
    with mail_server() as inbox:
        inbox.set_up(studied)
        yield inbox


def deliveries(lossbook):
    return [tuple(row.values()) for row in lossbook.sql("select recipient, status from meta.delivery order by rowid")]


def message_ids(inbox):
    return [message["Message-ID"] for message in inbox.offered]


def attachments(message):
    return {part.get_filename(): part.get_payload(decode=True) for part in message.iter_attachments()}


def fault(lossbook, **options):
    """The error as the runner meets it."""
    task = find_task("send")
    with pytest.raises(LossbookError) as raised, open_session(Folder(lossbook.root), print) as session:
        task.perform(session, task.parse({"jobs": "motor", **options}))
    return raised.value


def test_mail_has_the_answer_the_report_and_the_workbook(studied, inbox, monkeypatch, tmp_path, open_report):
    inbox.set_up(studied, user=USER)
    monkeypatch.setenv("LOSSBOOK_MAIL_PASSWORD", PASSWORD)
    reserve = studied.value("select reserve from latest.reserve_total where job = 'motor'")

    studied("send motor --workbook --to", f"Müller, Ann <{ANN}>", "--to", BOB)

    (message,) = inbox.messages
    assert (inbox.logins, inbox.recipients) == ([USER], [[ANN, BOB]])
    assert [each.display_name for each in message["To"].addresses] == ["Müller, Ann", ""]
    text, html = (message.get_body([kind]).get_content() for kind in ("plain", "html"))
    for body in (text, html):
        assert f"is GBP {reserve / 1000:.1f} million" in body
        assert f"{reserve:,.0f}" in body
    (tmp_path / "body.html").write_text(html, encoding="utf-8")
    assert_sound_report(open_report(tmp_path / "body.html"))
    files = attachments(message)
    studied("report motor")
    assert files["motor.html"].decode() == studied.report("motor").read_text(encoding="utf-8")
    assert "Cumulative" in openpyxl.load_workbook(io.BytesIO(files["motor.xlsx"])).sheetnames
    assert studied.column("select distinct message_id from meta.delivery") == [message["Message-ID"]]
    assert not [path for path in studied.root.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()]


@pytest.mark.usefixtures("plain_report")
class TestRecords:
    def test_nobody_gets_a_run_twice_unless_asked(self, studied, inbox):
        assert "would mail motor.html" in studied(f"send motor --to {ANN} --dry-run").stdout
        studied(f"send motor --to {ANN}")
        assert "has had these results" in studied(f"send motor --to {ANN.upper()} --to {BOB}").stdout
        studied(f"send motor --to {ANN} --to {BOB}")
        assert inbox.recipients == [[ANN], [BOB]]

        studied(f"send motor --to {BOB} --again")
        studied(f"send motor --to {ANN} --workbook")
        studied(f"send motor raa --to {ANN}")

        sent = [list(attachments(message)) for message in inbox.messages[2:]]
        assert sent == [["motor.html"], ["motor.html", "motor.xlsx"], ["raa.html"]]

    def test_the_analysis_workbook_is_mailed_to_those_who_have_only_the_results(self, studied, inbox):
        studied("reserve motor --model mack --job motor --no-report")
        for options in ("--workbook", "--analysis", "--analysis", ""):
            studied(f"send motor --to {ANN} {options}")

        results, analysis = map(attachments, inbox.messages)
        assert (list(results), list(analysis)) == (["motor.html", "motor.xlsx"], ["motor.html", "motor.analysis.xlsx"])
        book = openpyxl.load_workbook(io.BytesIO(analysis["motor.analysis.xlsx"]), data_only=True)
        amounts = [value for sheet in book for row in sheet.values for value in row if isinstance(value, float)]
        assert pytest.approx(studied.value("select reserve from latest.reserve_total where job = 'motor'")) in amounts

    def test_a_repeated_run_is_not_mailed_but_changed_figures_are(self, studied, inbox):
        counts = []
        for options in ("--tail-to 120", "--tail-to 120", "", "--tail-to 120"):
            studied(f"reserve motor --model two-trend --job motor --no-report {options}")
            studied(f"send motor --to {ANN}")
            counts.append(len(inbox.messages))

        assert counts == [1, 1, 2, 3]

    def test_a_repeated_review_is_not_mailed_though_the_run_that_it_reviews_is_new(self, studied, inbox):
        counts = []
        for options in ("--tail-to 120", "--tail-to 120", "--tail-to 120 --seed 1"):
            studied(f"reserve motor --model two-trend --job motor --no-report {options}")
            studied("review motor --no-report")
            studied(f"send review-motor --to {ANN}")
            counts.append(len(inbox.messages))

        assert counts == [1, 1, 2]

    def test_a_refused_recipient_is_reported_and_the_others_are_served(self, studied, inbox):
        inbox.replies[BOB] = "550 5.1.1 No such user"

        said = studied.fails(f"send motor --to {ANN} --to {BOB}")

        assert f"refused {BOB}: 550 5.1.1 No such user" in said
        assert f"mailed to {ANN}" in said
        assert not isinstance(fault(studied, to=[ANN, BOB]), TransientError)
        assert deliveries(studied) == [(ANN, "delivered"), (BOB, "refused"), (BOB, "refused")]
        assert inbox.recipients == [[ANN]]

    @pytest.mark.parametrize("step", [BOB, "DATA"])
    def test_a_busy_server_is_a_transient_failure(self, studied, inbox, step):
        inbox.replies[step] = "451 Try later"
        assert isinstance(fault(studied, to=[ANN, BOB]), TransientError)
        inbox.replies.clear()

        studied(f"send motor --to {ANN} --to {BOB}")

        assert [address for addresses in inbox.recipients for address in addresses] == [ANN, BOB]
        first, second = message_ids(inbox)
        assert first == second

    def test_an_unacknowledged_mail_is_uncertain_and_is_repeated_only_on_request(self, studied, inbox):
        define(studied, f"[jobs.mail]\ncommand = 'send'\njobs = 'motor'\nto = ['{ANN}', '{BOB}']", mode="a")
        inbox.delay, inbox.replies[BOB] = None, "550 No such user"

        assert "--again" in studied.fails("run")
        inbox.delay, inbox.replies = 0, {}
        studied("run")
        assert inbox.recipients == [[ANN], [BOB]]
        assert deliveries(studied) == [(ANN, "uncertain"), (BOB, "refused"), (BOB, "delivered")]

        studied(f"send motor --to {BOB} --again")
        first, second, deliberate = message_ids(inbox)
        assert first == second != deliberate

    def test_an_upgrade_mails_nothing_again_unless_it_changes_a_figure(self, studied, inbox):
        def rerun(run_id):
            studied("reserve motor --model two-trend --tail-to 120 --job motor --no-report")
            assert studied.value("select max(run_id) from meta.run") == run_id
            studied(f"send motor --to {ANN}")
            return len(inbox.messages)

        def as_an_earlier_release(*statements):
            """It hashed other wording, and had neither of these options."""
            with connect(Folder(studied.root).working) as db:
                db.execute("update meta.delivery set fingerprint = 'other wording'")
                db.execute(
                    """update meta.run set options = json_merge_patch(options, '{"seed": null, "draws": null}')"""
                )
                for statement in statements:
                    db.execute(statement)

        studied(f"send motor --to {ANN}")
        as_an_earlier_release()
        assert rerun(3) == 1
        define(studied, "[settings]\nkeep_runs = 1", mode="a")
        assert "no. 1" in studied("prune").stdout
        assert rerun(4) == 1

        studied(f"send motor --to {ANN} --again")
        as_an_earlier_release("update result.reserve_total set reserve = 1.01 * reserve")
        assert rerun(5) == 3

    def test_a_server_that_was_away_gets_it_later_without_a_refit(self, studied, tmp_path):
        with mail_server() as gone:
            gone.set_up(studied)
        assert isinstance(fault(studied, to=ANN, folder=str(tmp_path / "out")), TransientError)

        with mail_server(port=gone.port) as inbox:
            inbox.set_up(studied)
            studied(f"send motor --to {ANN} --folder", tmp_path / "out")

        assert deliveries(studied) == [(str(tmp_path / "out"), "delivered"), (ANN, "failed"), (ANN, "delivered")]
        assert studied.value("select count(*) from meta.run") == 2

    def test_a_killed_delivery_is_recorded_and_repeated(self, studied, inbox):
        process = studied.start(f"send motor --to {ANN}")
        inbox.on_data = lambda: (process.kill(), process.wait())
        process.communicate()
        inbox.on_data = None

        assert "may arrive twice" in studied(f"send motor --to {ANN}").stderr

        assert deliveries(studied) == [(ANN, "interrupted"), (ANN, "delivered")]
        assert len(set(message_ids(inbox))) == 1

    def test_old_figures_say_that_they_are_old(self, studied, inbox):
        studied.fails("reserve motor --job motor --as-of 1990")

        studied(f"send motor --to {ANN}")

        assert "did not succeed" in inbox.messages[0].get_body(["plain"]).get_content()

    def test_a_folder_gets_whole_files_and_missing_ones_again(self, studied, tmp_path):
        out = tmp_path / "shared drive/reserves"
        studied("send motor --folder", out)
        assert "has had these results" in studied("send motor --folder", out).stdout
        (out / "motor.html").unlink()
        studied("send motor --folder", out)
        studied("reserve motor --model two-trend --job motor --no-report")

        with (out / "motor.html").open() as reader:
            studied("send motor --folder", out)
            assert reader.read() == "run 1"

        assert {path.name: path.read_text() for path in out.iterdir()} == {"motor.html": "run 3"}

    def test_a_delivery_does_not_replace_an_analysis_that_someone_has_edited(self, studied, tmp_path):
        studied("reserve motor --model chain-ladder --tail 1.0123 --job motor --no-report")
        studied("send motor --analysis --folder", tmp_path)
        studied("send motor --analysis --again --folder", tmp_path)
        book = openpyxl.load_workbook(path := tmp_path / "motor.analysis.xlsx")
        for cell in (cell for row in book.worksheets[1].iter_rows() for cell in row if cell.value == 1.0123):
            cell.value = 1.05
        book.save(path)
        edited = path.read_bytes()

        assert "--judgement" in studied.fails("send motor --analysis --again --folder", tmp_path)

        assert path.read_bytes() == edited

    def test_a_failed_folder_delivery_keeps_the_old_files(self, studied, tmp_path):
        out = tmp_path / "out"
        (out / "motor.xlsx").mkdir(parents=True)
        (out / "motor.html").write_text("as before")

        assert "Could not write to" in studied.fails("send motor --workbook --folder", out)

        assert (out / "motor.html").read_text() == "as before"
        assert sorted(path.name for path in out.iterdir()) == ["motor.html", "motor.xlsx"]
        assert deliveries(studied) == [(str(out), "failed")]


@pytest.mark.usefixtures("plain_report")
class TestSafety:
    def test_a_missing_or_wrong_password_is_named_but_not_shown(self, studied, inbox, monkeypatch):
        inbox.set_up(studied, user=USER)
        monkeypatch.delenv("LOSSBOOK_MAIL_PASSWORD", raising=False)
        assert "Set LOSSBOOK_MAIL_PASSWORD" in studied.fails(f"send motor --to {ANN}")
        monkeypatch.setenv("LOSSBOOK_MAIL_PASSWORD", "mistyped")

        said = studied.fails(f"send motor --to {ANN}")

        assert "535 login failed" in said
        assert "mistyped" not in said + str(studied.sql("from meta.delivery"))

    def test_a_message_too_large_suggests_a_folder(self, studied):
        with mail_server(data_size_limit=1000) as inbox:
            inbox.set_up(studied)
            assert "deliver with --folder" in studied.fails(f"send motor --to {ANN}")

    def test_names_alter_no_header_path_or_markup(self, studied, inbox, tmp_path):
        job = "../../<b>é =?utf-8?q?=0ABcc:_eve@example.com?="
        studied("reserve motor --model two-trend --no-report --job", job)

        studied("send", job, "--to", ANN, "--folder", tmp_path / "a/b/out")
        studied("send motor --to", ANN, "--subject", "Close\r\nBcc: eve@example.com\u2028\r\n\r\nbody")

        for message in inbox.messages:
            assert "Bcc" not in message
            assert getaddresses(message.get_all("To")) == [("", ANN)]
            assert len(attachments(message)) == 1
        assert inbox.messages[1]["Subject"] == "Close Bcc: eve@example.com body"
        assert "<b>" not in inbox.messages[0].get_body(["html"]).get_content()
        (delivered,) = (tmp_path / "a").rglob("*.html")
        assert delivered.parent.name == "out"
        assert list(attachments(inbox.messages[0])) == [delivered.name]

    def test_claim_rows_stay_in_the_project_when_it_says_so(self, studied, tmp_path):
        with connect(Folder(studied.root).working) as db:
            db.execute("create table result.by_claim as select 1 as run_id, 'C-17' as claim_id")
        studied("send motor --workbook --folder", tmp_path / "open")
        (studied.root / "lossbook.toml").write_text("[settings]\npublish_claim_rows = false\n")

        said = studied("send motor --workbook --folder", tmp_path / "closed").stderr
        studied("export motor --table by_claim --table note --format csv -o", tmp_path / "closed")

        assert "single claims are left out" in said
        assert "By claim" in openpyxl.load_workbook(tmp_path / "open/motor.xlsx").sheetnames
        assert "By claim" not in openpyxl.load_workbook(tmp_path / "closed/motor.xlsx").sheetnames
        assert {"by_claim.csv", "note.csv"} & {path.name for path in (tmp_path / "closed").iterdir()} == {"note.csv"}


@pytest.mark.parametrize("address", ["ann", f"{ANN}, {BOB}", f"{ANN}\nBcc: x", "a b@example.com", "ann@", "é@a.com"])
def test_a_bad_address_is_bad_usage(studied_once, address):
    assert "address" in studied_once.fails("send motor --to", address, exit_code=2)


def test_only_a_dry_run_needs_no_mail_server(studied_once):
    assert "[mail]" in studied_once.fails(f"send motor --to {ANN}")
    shown = studied_once(f"send motor --to {ANN} --dry-run").stdout

    assert f"would mail motor.html to {ANN} once lossbook.toml names a server" in shown
    assert "Subject: " in shown


JOBS = f"""
[jobs.close]
command = "reserve"
dataset = "motor"
model = "two-trend"
no-report = true
recipients = ["{ANN}"]
send = {{ folder = "outbox" }}
retries = 1
retry_wait_seconds = 0

[jobs.figures]
command = "export"
jobs = "close"
table = "reserve_total"
output = "figures.csv"
"""


@pytest.mark.usefixtures("plain_report")
def test_named_jobs_deliver_retry_and_alert(studied, inbox):
    inbox.set_up(studied, operators=[BOB])
    with (studied.root / "lossbook.toml").open("a") as file:
        file.write(JOBS)
    inbox.replies[ANN] = "451 Try later"

    studied.fails("run")
    inbox.replies.clear()
    studied("run")
    studied("run")
    studied("send close --again")

    assert inbox.recipients == [[BOB], [ANN], [ANN]]
    assert "451 Try later" in inbox.messages[0].get_content()
    assert [status for who, status in deliveries(studied) if who == ANN] == ["failed"] * 2 + ["delivered"] * 2
    assert studied.value("select count(*) from meta.run where job = 'close'") == 1
    assert studied.column("select distinct recipient from meta.delivery where channel = 'folder'") == [
        str(studied.root / "outbox")
    ]
    assert (studied.root / "figures.csv").read_text().count("\nclose,") == 1
