"""With publish_claim_rows = false, a claim leaves the project neither in an error nor through a query."""

from support.jobs import define
from support.mail import mail_server

PRIVATE = "[settings]\npublish_claim_rows = false\n"
LEDGER = (
    "claim_id,accident_date,transaction_date,paid\nzq81x,2020-01-15,2021-03-15,100\nzq81x,2020-02-15,2021-04-15,300\n"
)


def test_an_error_that_quotes_a_claim_stays_on_the_terminal_and_in_the_log(lossbook):
    (lossbook.root / "ledger.csv").write_text(LEDGER)
    job = "[jobs.ledger]\ncommand = 'load transactions'\nfiles = ['ledger.csv']\nname = 'ledger'"
    with mail_server() as inbox:
        inbox.set_up(lossbook, operators=["ops@example.com"])
        define(lossbook, PRIVATE, job, mode="a")

        assert "zq81x" in lossbook("run", exit_code=1).stderr

    (alert,) = (message.get_content() for message in inbox.messages)
    assert "zq81x" not in alert
    assert ".lossbook/logs/1.log" in alert
    assert "zq81x" in (lossbook.root / ".lossbook/logs/1.log").read_text()
    for shared in ("warehouse.duckdb", "reports/index.html"):
        assert b"zq81x" not in (lossbook.root / shared).read_bytes()


def test_a_failed_study_is_recorded_without_its_error(lossbook):
    (lossbook.root / "lossbook.toml").write_text(PRIVATE)

    assert "zq81x" in lossbook.fails("reserve zq81x --job study")

    assert "zq81x" not in lossbook.value("select error from meta.run")


def test_queries_follow_the_setting_as_soon_as_it_is_changed_and_say_so(lossbook):
    lossbook.load("claims", "c", "claim_id,cost\nzq81x,100\nzq82x,300\n")
    (lossbook.root / "lossbook.toml").write_text(PRIVATE)
    assert "still holds single claims" in lossbook("sql 'from data.claim'").stderr

    result = lossbook("export --query 'from data.claim' --format csv")

    assert "zq81x" not in (lossbook.root / "exports" / "query.csv").read_text()
    assert "tables of single claims are empty" in result.stderr
    assert lossbook("sql 'from meta.load'").stderr == ""
