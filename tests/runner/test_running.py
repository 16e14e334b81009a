"""What runs, what is skipped, and what a failure stops."""

import json
import os
import subprocess
import sys

import pytest

from lossbook.jobs import demo
from lossbook.jobs.loads import pipeline
from lossbook.jobs.runner import execution, freshness
from lossbook.jobs.studies.reserve import study as reserve
from support.commands import Lossbook
from support.data import DEMO_DATA
from support.jobs import LOAD, STUDY, define, outcomes, restate, status
from support.mail import mail_server

REPORTED = STUDY.replace("no-report = true", "")


def test_a_job_runs_only_when_something_has_changed(lossbook, monkeypatch):
    define(lossbook, STUDY, LOAD)
    assert outcomes(lossbook("run --dry-run")) == {"load": "would run", "study": "would run"}
    assert list(outcomes(lossbook("run")).items()) == [("load", "succeeded"), ("study", "succeeded")]

    published = (lossbook.root / "warehouse.duckdb").stat().st_mtime_ns
    os.utime(lossbook.root / "motor.csv")
    assert "study: skipped, as its inputs, options and code are unchanged" in lossbook("run").stdout
    assert (lossbook.root / "warehouse.duckdb").stat().st_mtime_ns == published

    restate(lossbook)
    assert [(row["status"], row["reason"]) for row in status(lossbook).values()] == [
        ("stale", "file motor.csv changed"),
        ("stale", "it reads from load, which is stale"),
    ]
    assert "study: running, as dataset motor changed" in lossbook("run load --downstream").stderr

    define(lossbook, LOAD, STUDY, "future-trend = '5%'", "retries = 1")
    assert "option future_trend changed" in lossbook("run study").stderr
    assert lossbook.value("select options->>'future_trend' from latest.run") == "0.05"
    assert outcomes(lossbook("run load --force")) == {"load": "succeeded"}
    assert {row["status"] for row in status(lossbook).values()} == {"fresh"}

    with monkeypatch.context() as patch:
        patch.setattr(freshness, "code_digest", lambda: "another release")
        assert [row["reason"] for row in status(lossbook).values()] == [freshness.UNCHANGED, "Lossbook's code changed"]
        define(lossbook, LOAD, STUDY)
        assert status(lossbook)["study"]["reason"] == "Lossbook's code and option future_trend changed"
        define(lossbook, LOAD, STUDY, "future-trend = '5%'")
    lossbook("reserve motor --model two-trend --job study --no-report")
    assert status(lossbook)["study"]["reason"] == "a run by hand replaced its results"


def test_a_new_default_model_makes_stale_the_jobs_that_name_none(lossbook):
    unnamed = STUDY.replace("study", "unnamed").replace('model = "two-trend"', "")
    define(lossbook, LOAD, STUDY, unnamed)
    lossbook("run")

    define(lossbook, "[settings]\ndefault_model = 'auto'", mode="a")

    assert outcomes(lossbook("run")) == {"load": "skipped", "study": "skipped", "unnamed": "succeeded"}
    assert lossbook.value("select model from latest.reserve_headline where job = 'unnamed'") == "auto"


def test_a_failure_stops_its_dependants_only_and_keeps_the_last_good_report(lossbook):
    define(lossbook, LOAD, REPORTED)
    lossbook("run")
    report, results = lossbook.report("study").read_bytes(), lossbook.sql("from latest.reserve_total")
    define(lossbook, "[jobs.toy]\ncommand = 'simulate triangle'\nname = 'toy'", mode="a")
    (lossbook.root / "motor.csv").write_text("origin,age_months,paid\n2020,12,lots\n")

    result = lossbook("run", exit_code=1)

    assert outcomes(result) == {"load": "failed", "study": "not run", "toy": "succeeded"}
    assert (lossbook.report("study").read_bytes(), lossbook.sql("from latest.reserve_total")) == (report, results)
    found = status(lossbook)
    assert [row["status"] for row in found.values()] == ["failed", "stale", "fresh"]
    assert "lots" in found["load"]["error"]
    assert "lots" in (lossbook.root / found["load"]["log"]).read_text()
    runs = json.loads(lossbook("runs --format json").stdout)
    assert [(run["job"], run["status"], run["run_id"]) for run in runs] == [
        ("toy", "succeeded", None),
        ("load", "failed", None),
        ("study", "succeeded", 1),
        ("load", "succeeded", None),
    ]
    lossbook.report("study").unlink()
    assert status(lossbook)["study"]["reason"] == "reports/study.html is missing"


def test_an_alert_names_the_jobs_that_a_failure_stopped(lossbook):
    with mail_server() as inbox:
        inbox.set_up(lossbook, operators=["ops@example.com"])
        define(lossbook, LOAD, STUDY, "recipients = ['cfo@example.com']", mode="a")
        (lossbook.root / "motor.csv").unlink()

        assert "study.send: not run, as load failed." in lossbook("run", exit_code=1).stdout

    assert "Not run because of this: study, study.send." in inbox.messages[0].get_content()


def test_a_timer_is_told_when_no_job_has_a_schedule(lossbook):
    define(lossbook, LOAD)

    assert "has a schedule" in lossbook.fails("run --due")


@pytest.mark.parametrize("cut", ["\n", ","], ids=["between rows", "within a row"])
def test_a_file_that_is_still_arriving_is_read_again_before_anything_follows(lossbook, monkeypatch, cut):
    define(lossbook, LOAD, "retry_wait_seconds = 0")
    path, read_sheets = lossbook.root / "motor.csv", pipeline.read_sheets
    whole = path.read_text()
    path.write_text(whole[: whole.index(cut, whole.index("2012,12"))])

    def read_as_the_rest_arrives(*arguments):
        try:
            return list(read_sheets(*arguments))
        finally:
            if path.read_text() != whole:
                path.write_text(whole)

    monkeypatch.setattr(pipeline, "read_sheets", read_as_the_rest_arrives)

    assert "motor.csv changed while being read" in lossbook("run").stderr
    assert lossbook.value("select count(*) from prep.triangle_cell") == 28


def test_an_unforeseen_error_fails_one_job_and_leaves_its_traceback_in_the_log(lossbook, monkeypatch):
    define(lossbook, LOAD, STUDY, "[jobs.toy]\ncommand = 'simulate triangle'\nname = 'toy'")
    monkeypatch.setattr(reserve, "run_reserve_study", lambda run, options: 1 / 0)

    result = lossbook("run", exit_code=1)

    assert outcomes(result) == {"load": "succeeded", "study": "failed", "toy": "succeeded"}
    assert "Traceback" in (lossbook.root / status(lossbook)["study"]["log"]).read_text()


def test_reports_that_cannot_be_written_fail_once_and_not_at_every_call(lossbook):
    define(lossbook, LOAD, "schedule = '@yearly'")
    (lossbook.root / "reports").rmdir()
    (lossbook.root / "reports").touch()

    assert "reports/index.html failed" in lossbook.fails("run --due")

    assert lossbook("run --due").stdout == "No job is due.\n"
    assert status(lossbook)["load"]["status"] == "fresh"


def test_a_query_sees_what_earlier_jobs_of_the_same_run_loaded(lossbook):
    query = "select origin, age_months, amount as paid from data.triangle_cell join meta.dataset using (load_id)"
    copy = f"[jobs.copy]\ncommand = 'load triangle'\nname = 'copy'\nquery = \"{query} where dataset = 'motor'\""
    define(lossbook, copy, STUDY.replace("motor", "copy"), LOAD)

    assert list(outcomes(lossbook("run"))) == ["load", "copy", "study"]

    assert status(lossbook)["copy"]["status"] == "unknown"
    assert outcomes(lossbook("run")) == {"load": "skipped", "copy": "succeeded", "study": "skipped"}


@pytest.mark.usefixtures("plain_report")
def test_mail_is_retried_with_backoff_without_refitting_and_operators_hear_of_it(lossbook, monkeypatch):
    waits = []
    monkeypatch.setattr(execution, "sleep", waits.append)
    with mail_server() as inbox:
        inbox.set_up(lossbook, operators=["ops@example.com"])
        define(lossbook, LOAD, STUDY, "recipients = ['cfo@example.com']", mode="a")
        inbox.replies["cfo@example.com"] = "451 Try later"

        assert outcomes(lossbook("run", exit_code=1))["study.send"] == "failed"
        assert waits == [10, 20, 40]
        assert inbox.recipients == [["ops@example.com"]]

        monkeypatch.setattr(execution, "sleep", lambda seconds: inbox.replies.clear())
        assert outcomes(lossbook("run")) == {"load": "skipped", "study": "skipped", "study.send": "succeeded"}
        lossbook("run")

    assert inbox.recipients == [["ops@example.com"], ["cfo@example.com"]]
    assert lossbook.column("select attempts from meta.job_run where job = 'study.send' order by job_run_id") == [4, 2]
    assert lossbook.value("select count(*) from meta.run") == 1


def test_status_and_a_run_with_nothing_to_do_import_nothing_heavy(lossbook):
    define(lossbook, LOAD, STUDY, "schedule = '@monthly'")
    lossbook("run")
    program = (
        "import sys; from lossbook.jobs.cli import main\n"
        "for words in ('status', 'run', 'run --due'): main(sys.argv[1:] + words.split(), standalone_mode=False)\n"
        "print({'pandas', 'numpy', 'matplotlib', 'scipy'} & set(sys.modules))"
    )

    output = subprocess.check_output([sys.executable, "-c", program, "-C", lossbook.root], text=True)

    assert output.splitlines()[-3:] == ["2 skipped.", "No job is due.", "set()"]


def test_the_demo_is_a_project_of_named_jobs_that_keeps_the_users_changes(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "motor.csv").write_bytes((DEMO_DATA / "uk_motor.csv").read_bytes())
    (tmp_path / "one.toml").write_text(LOAD.replace("motor.csv", "data/motor.csv"))
    monkeypatch.setattr(demo, "HERE", tmp_path)
    project = Lossbook(tmp_path / "demo")

    project("demo")
    define(project, STUDY, mode="a")

    assert "1 succeeded, 1 skipped" in project("demo").stderr
    assert "not the demo's" in Lossbook(tmp_path).fails("demo")


def test_status_and_a_dry_run_warn_of_what_a_run_would_fail_on(lossbook):
    define(lossbook, LOAD, STUDY)
    assert lossbook("run --dry-run").stderr == ""
    lossbook("run load")
    typos = "[jobs.out]\ncommand = 'export'\njobs = ['studdy']\n[jobs.raw]\ncommand = 'export'\ndataset = 'motr'"
    define(lossbook, typos, mode="a")
    (lossbook.root / "motor.csv").unlink()
    (lossbook.root / ".lossbook" / "working.duckdb").unlink()

    assert status(lossbook)["load"]["reason"] == "file motor.csv cannot be read"
    for command in ("status", "run --dry-run"):
        database, file, study, dataset = lossbook(command).stderr.splitlines()
        assert "'lossbook restore'" in database
        assert "job 'load': there is no file motor.csv" in file
        assert "job 'out': there is no study 'studdy'. Did you mean 'study'?" in study
        assert "Did you mean 'motor'?" in dataset


def test_a_folder_inside_a_project_is_not_offered_as_a_new_one(lossbook):
    assert f"inside the project {lossbook.root}" in Lossbook(lossbook.root / "views").fails("status")
