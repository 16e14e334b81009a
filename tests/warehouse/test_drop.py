"""Listing datasets, and dropping a dataset or a job."""

import json
import shutil

import click
import pytest
from click.testing import CliRunner

from lossbook.jobs.cli import main
from lossbook.warehouse.database import Database
from support.commands import Lossbook
from support.data import DEMO_DATA
from support.jobs import LOAD, STUDY, define, numbers_in_every_table, outcomes, restate

JOBS = "select job || run_id from meta.run order by run_id"


@pytest.fixture(scope="module")
def studied(new_project):
    """Runs 1 and 2 are of motor's two versions, 3 reviews 2, and 'other' reads a cut of quarterly, then motor."""
    lossbook = new_project()
    define(lossbook, LOAD, STUDY)
    for _ in range(2):
        restate(lossbook)
        lossbook("run")
    lossbook("review study --job review --no-report")
    lossbook.load("triangle", "quarterly", DEMO_DATA / "quarterly.csv", "--currency EUR")
    lossbook("derive triangle quarterly --name yearly --age-grain year")
    for dataset in ("quarterly --age-grain half-year", "motor"):
        lossbook(f"reserve {dataset} --model mack --job other --no-report")
    for name, run_id in [("study", 2), ("study.run-1", 1), ("my copy", 2), ("other", 5)]:
        lossbook.report(name).write_text(f'<meta name="lossbook-run" content="{run_id}">')
    return lossbook


@pytest.fixture
def project(studied, tmp_path):
    return Lossbook(shutil.copytree(studied.root, tmp_path / "project"))


def test_datasets_lists_what_was_loaded_or_derived_by_name(studied):
    listed = json.loads(studied("datasets --format json").stdout)

    assert [(row["dataset"], row["version"], row["currency"], row["source"]) for row in listed] == [
        ("motor", 2, None, "motor.csv"),
        ("quarterly", 1, "EUR", "quarterly.csv"),
        ("yearly", 1, "EUR", "derived from quarterly"),
    ]
    assert {"other", "study"} <= set(listed[0]["read_by"].split(", "))
    assert [line.split()[0] for line in studied("datasets").stdout.splitlines()[2:]] == ["motor", "quarterly", "yearly"]


def test_a_dataset_takes_its_runs_along_and_no_number_is_used_again(project):
    result = project("drop dataset motor --yes")

    for part in ("2 versions of the dataset 'motor'", "'study' (no. 1, 2)", "'review' (no. 3)", "run 4 becomes"):
        assert part in result.stdout
    assert "'load', 'study'" in result.stderr
    assert numbers_in_every_table(project, "run_id") == [4]
    assert numbers_in_every_table(project, "load_id") == [3, 4, 5]
    assert sorted(path.stem for path in project.root.glob("reports/*.html")) == ["index", "my copy"]
    assert "motor" not in project.report("index").read_text(encoding="utf-8")
    assert outcomes(project("run")) == {"load": "succeeded", "study": "succeeded"}
    assert project.column(JOBS) == ["other4", "study6"]


def test_derived_datasets_go_with_their_source(project):
    assert "'yearly'" in project("drop dataset quarterly -y").stdout

    assert numbers_in_every_table(project, "load_id") == [1, 2]
    assert numbers_in_every_table(project, "run_id") == [1, 2, 3, 5]
    assert b"quarterly.csv" not in (project.root / "warehouse.duckdb").read_bytes()


def test_a_job_takes_the_runs_built_on_it_and_leaves_the_data(project):
    project("drop job study --yes")

    assert numbers_in_every_table(project, "run_id") == [4, 5]
    assert numbers_in_every_table(project, "load_id") == [1, 2, 3, 4, 5]
    logs = {path.relative_to(project.root).as_posix() for path in project.root.glob(".lossbook/logs/*")}
    assert logs == set(project.column("select log from meta.job_run where job = 'load'"))


def test_a_kept_run_protects_what_it_read(project):
    project("keep review --reason 'Signed off'")

    for target in ("dataset motor", "job study", "job review"):
        assert "run 3 of 'review' (Signed off)" in project.fails(f"drop {target} --yes")
    assert "Did you mean 'motor'" in project.fails("drop dataset motr")
    assert "Did you mean 'study'" in project.fails("drop job stud")
    assert len(project.column(JOBS)) == 5


def test_it_asks_first_and_drops_only_what_it_listed(project, monkeypatch):
    def answer(text):
        return CliRunner().invoke(main, ["-C", str(project.root), "drop", "job", "other"], input=text).exit_code

    assert (answer(""), answer("n\n")) == (1, 1)
    with monkeypatch.context() as patch:
        meanwhile = "reserve motor --model mack --job other --no-report"
        patch.setattr(click, "confirm", lambda *_, **__: project(meanwhile))
        assert answer("") == 1
    assert len(project.column(JOBS)) == 6

    assert answer("y\n") == 0
    assert project.column(JOBS) == ["study1", "study2", "review3"]


def test_a_failure_midway_drops_nothing(project, monkeypatch):
    execute = Database.execute

    def fail_at_the_end(db, sql, **parameters):
        if sql.startswith("delete from meta.job_run"):
            raise OSError("No space left on device")
        execute(db, sql, **parameters)

    with monkeypatch.context() as patch:
        patch.setattr(Database, "execute", fail_at_the_end)
        project.fails("drop dataset motor --yes")

    project("keep --run 1")
    assert numbers_in_every_table(project, "load_id") == project.column("select run_id from meta.run order by all")
    assert (project.value("select count(*) from meta.dropped"), project.report("study").exists()) == (0, True)
