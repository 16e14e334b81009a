"""Slots, clock changes, and the two ways to keep a schedule."""

import signal
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from lossbook.jobs.runner.timetable import Schedule, Slots
from lossbook.jobs.tasks.task import Task
from lossbook.warehouse.storage.folder import Folder
from lossbook.warehouse.storage.lock import locked
from support.jobs import LOAD, STUDY, define, outcomes, restate, status
from support.mail import mail_server
from support.windows import needs_posix


def slots_served(expression, zone, start, hours, every_minutes):
    """The slots that a runner finds due when it is called this often."""
    schedule = Schedule.parse(expression, ZoneInfo(zone))
    served = first = datetime.fromisoformat(start).replace(tzinfo=UTC)
    found = []
    for minutes in range(0, hours * 60, every_minutes):
        if (slot := schedule.slot_after(served)) <= (now := first + timedelta(minutes=minutes, microseconds=1)):
            found.append(f"{slot:%d %H:%M}")
            served = now
    return found


@pytest.mark.parametrize("every_minutes", [1, 7])
@pytest.mark.parametrize(
    ("expression", "zone", "start", "hours", "in_utc"),
    [
        # New York goes back from 02:00 to 01:00 on 1 November 2026, and on from 02:00 to 03:00 on 8 March.
        ("30 1 * * *", "America/New_York", "2026-10-31", 60, ["31 05:30", "01 05:30", "02 06:30"]),
        ("*/30 1 * * *", "America/New_York", "2026-11-01", 12, ["01 05:00", "01 05:30"]),
        ("30 2 * * *", "America/New_York", "2026-03-07", 60, ["07 07:30", "08 07:00", "09 06:30"]),
        ("*/30 2 * * *", "America/New_York", "2026-03-08", 12, ["08 07:00"]),
        ("30 * * * *", "America/New_York", "2026-11-01 05:00", 3, ["01 05:30", "01 06:30", "01 07:30"]),
        # Santiago has no midnight on 6 September 2026.
        ("@daily", "America/Santiago", "2026-09-05", 60, ["05 04:00", "06 04:00", "07 03:00"]),
        ("0 6 L * *", "Asia/Kolkata", "2028-02-28", 60, ["29 00:30"]),
    ],
)
def test_a_slot_in_a_clock_change_runs_exactly_once(expression, zone, start, hours, in_utc, every_minutes):
    assert slots_served(expression, zone, start, hours, every_minutes) == in_utc


def test_missed_slots_run_once_and_bring_the_load(lossbook):
    define(lossbook, "[settings]\ntime_zone = 'Asia/Tokyo'", LOAD, STUDY, "schedule = '0 6 3 1 *'")
    lossbook("run")
    restate(lossbook)
    assert lossbook("run --due").stdout == "No job is due.\n"
    assert status(lossbook)["load"]["next_due"].endswith("-01-03T06:00:00+09:00")

    Slots(Folder(lossbook.root)).serve("study", datetime.now(UTC) - timedelta(days=1500))

    assert status(lossbook)["study"]["is_due"]
    assert outcomes(lossbook("run --due --dry-run")) == {"load": "would run", "study": "would run"}
    assert outcomes(lossbook("run --due")) == {"load": "succeeded", "study": "succeeded"}
    assert lossbook("run --due --force").stdout == "No job is due.\n"


@pytest.mark.usefixtures("plain_report")
def test_a_transient_failure_is_due_again_in_an_hour_and_a_lasting_one_alerts_once(lossbook):
    with mail_server() as inbox:
        inbox.set_up(lossbook, operators=["ops@example.com"])
        inbox.replies["cfo@example.com"] = "451 Try later"
        keys = "schedule = '@yearly'\nretries = 0\nrecipients = 'cfo@example.com'"
        define(lossbook, LOAD, STUDY, keys, mode="a")

        lossbook("run --due", exit_code=1)
        wait = datetime.fromisoformat(status(lossbook)["study"]["next_due"]) - datetime.now(UTC)
        define(lossbook, "misspelt = 1", mode="a")
        for _ in range(2):
            lossbook("run --due", exit_code=1)

    assert wait <= timedelta(hours=1)
    first, second = (message.get_content() for message in inbox.messages)
    assert "Try later" in first
    assert "misspelt" in second


def test_a_drop_folder_alerts_once_while_it_is_empty_and_again_when_it_is_next_empty(lossbook):
    drop = lossbook.root / "drop"
    drop.mkdir()
    (drop / "~$open.csv").write_text("a lock")

    def run_due(exit_code):
        Slots(Folder(lossbook.root)).serve("load", datetime.now(UTC) - timedelta(days=2))
        lossbook("run --due", exit_code=exit_code)
        return len(inbox.messages)

    with mail_server() as inbox:
        inbox.set_up(lossbook, operators=["ops@example.com"])
        define(lossbook, LOAD.replace("motor.csv", "drop/*.csv"), "schedule = '@daily'", mode="a")
        assert [run_due(1), run_due(1)] == [1, 1]
        arrived = (lossbook.root / "motor.csv").rename(drop / "motor.csv")
        assert run_due(0) == 1
        arrived.unlink()
        assert run_due(1) == 2


def test_operators_hear_of_a_job_that_is_cut_short_again_and_again(lossbook, monkeypatch):
    def stop(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(Task, "perform", stop)
    with mail_server() as inbox:
        inbox.set_up(lossbook, operators=["ops@example.com"])
        define(lossbook, LOAD, "schedule = '@yearly'", mode="a")

        alerts = [(lossbook.fails("run --due"), len(inbox.messages))[1] for _ in range(4)]

    assert alerts == [0, 0, 1, 1]


def test_two_runners_at_once_run_a_job_once_and_say_who_they_wait_for(lossbook):
    define(lossbook, LOAD, "schedule = '@yearly'")

    with locked(Folder(lossbook.root), 0, print, "lossbook close"):
        runners = [lossbook.start("run --due --force") for _ in range(2)]
        assert all(runner.stderr.readline().startswith("Waiting for lossbook close (process") for runner in runners)
        assert "is working on this project" in lossbook("status").stderr

    assert sorted(runner.communicate()[0].splitlines()[-1] for runner in runners) == ["1 succeeded.", "No job is due."]
    assert lossbook.value("select count(*) from meta.job_run") == 1


@needs_posix
def test_the_scheduler_runs_what_is_due_and_stops_on_a_signal(lossbook):
    define(lossbook, LOAD, "schedule = '@yearly'")

    with lossbook.start("schedule") as scheduler:
        waiting = next(line for line in scheduler.stderr if line.startswith("Next"))
        scheduler.send_signal(signal.SIGTERM)
        output, rest = scheduler.communicate()

    assert waiting == f"Next: load, at {datetime.now(UTC).year + 1}-01-01 00:00 UTC.\n"
    assert (scheduler.returncode, rest) == (0, "Stopped.\n")
    assert "load: succeeded" in output


def test_an_alert_that_did_not_get_through_is_sent_at_the_next_call(lossbook):
    with mail_server() as inbox:
        inbox.set_up(lossbook, operators=["ops@example.com"])
        define(lossbook, LOAD, "misspelt = 1", mode="a")
        inbox.replies["ops@example.com"] = "451 Try later"
        lossbook.fails("run --due")
        inbox.replies.clear()
        for _ in range(2):
            lossbook.fails("run --due")

    assert inbox.recipients == [["ops@example.com"]]
