"""Reading lossbook.toml, and the order of its jobs."""

import re

import pytest

from lossbook.jobs import demo
from lossbook.jobs.runner.definitions import read_jobs
from lossbook.jobs.runner.graph import Graph
from lossbook.warehouse.storage.folder import EXAMPLE_JOBS, Folder
from support.commands import Lossbook
from support.jobs import LOAD, STUDY, define

CHAIN = """
[jobs.book]
command = "export"
[jobs.deflated]
command = "reserve"
dataset = "motor"
price-index = "prices.cpi"
send = {folder = "out"}
[jobs.prices]
command = "load series"
files = "cpi.csv"
name = "prices"
[jobs.recent]
command = "load triangle"
query = "from prep.triangle_cell where dataset = 'motor'"
name = "recent"
"""


@pytest.fixture
def project(tmp_path):
    """Without a warehouse, since mistakes must show before one is opened."""
    return Lossbook(tmp_path)


def graph_of(project, *tables):
    define(project, *tables)
    return Graph(read_jobs(Folder(project.root), check_models=True))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("futur-trend = 0.05", "'futur_trend' is not an option of reserve. Did you mean 'future_trend'?"),
        ("shedule = '0 6 * * *'", "Did you mean 'schedule'?"),
        ("future-trend = 5", "'future_trend': '5' would be 500%"),
        ("as-of = ['2010', '2011']", "'as_of' takes one value"),
        ("total = 'no'", "'total' cannot be 'no'. Give true or false"),
        ("measure = true", "'measure' cannot be True"),
        ("no_report = false", "'no_report' is given twice"),
        ("job = 'other'", "Remove the key 'job'"),
        ("schedule = '0 25 * * *'", "schedule cannot be '0 25 * * *': bad hour"),
        ("schedule = '0 0 30 2 *'", "schedule cannot be"),
        ("schedule = '* * * * * *'", "wrong number of fields"),
        ("time-zone = 'Europe/Londn'", "Did you mean 'Europe/London'?"),
        ("retries = -1", "retries cannot be -1"),
        ("time-limit-seconds = '5m'", "time_limit_seconds cannot be '5m'"),
        ("after = ['lod']", "Did you mean 'load'?"),
        ("recipients = ['nobody']", "'nobody'"),
        ("send = {workbok = true}", "Did you mean 'workbook'?"),
    ],
)
def test_a_mistake_is_reported_with_its_job_and_key_before_anything_runs(project, line, words):
    define(project, LOAD, STUDY, line)

    message = project.fails("run load")

    assert "job 'study'" in message
    assert words in message
    assert not (project.root / ".lossbook").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[job.a]\ncommand = 'reserve'", "Did you mean 'jobs'?"),
        ("[[jobs]]\ncommand = 'reserve'", "a heading of its own"),
        ("[jobs.a]\ndataset = 'motor'", "it has no command"),
        ("[jobs.a]\ncommand = 'reserv'", "Did you mean 'reserve'?"),
        ("[jobs.a]\ncommand = 'reserve'", "Missing argument 'dataset'"),
        ("[jobs.a]\ncommand = 'simulate triangle'\nname = 'a'\nsize = 2.5", "'2.5' is not a valid integer"),
        ('[jobs."a\\nb"]\ncommand = "report"', "cannot be a name"),
        (STUDY + STUDY.replace("study", "Study"), "clashes with the job 'study'"),
        (LOAD + "recipients = 'a@example.com'", "only a study has a report"),
        (STUDY + "recipients = 'a@example.com'", "names no mail server"),
        (LOAD + "after = 'study'" + STUDY, "cycle: load -> study -> load"),
        ("", "names no jobs"),
    ],
)
def test_other_mistakes(project, text, words):
    define(project, text)

    assert words in project.fails("run")


def test_a_wrong_model_stops_even_the_jobs_before_it(lossbook):
    define(lossbook, LOAD, STUDY.replace("two-trend", "two-trends"))

    assert "job 'study': Invalid value for 'model'" in lossbook.fails("run")
    assert lossbook.sql("from meta.history") == []


def test_jobs_are_ordered_by_what_they_read_and_write(project):
    graph = graph_of(project, CHAIN, LOAD)

    def chosen(name, upstream=False, downstream=False):
        return [job.name for job in graph.select([name], upstream, downstream)]

    assert list(graph.jobs) == ["prices", "load", "deflated", "book", "deflated.send", "recent"]
    assert chosen("deflated") == ["deflated", "deflated.send"]
    assert chosen("recent", upstream=True) == ["load", "recent"]
    assert chosen("prices", downstream=True) == ["prices", "deflated", "book", "deflated.send"]


def test_a_due_job_brings_those_without_a_schedule_of_their_own(project):
    daily = "\nschedule = '@daily'"
    graph = graph_of(project, CHAIN.replace('name = "prices"', 'name = "prices"' + daily), LOAD, STUDY + daily)

    assert graph.triggered_by("prices") == {"prices", "load", "deflated", "deflated.send", "book"}
    assert graph.triggered_by("study") == {"study", "load", "book", "deflated", "deflated.send"}


def test_toml_dates_tables_and_patterns_become_options(project):
    for name in ("b.csv", "a.csv", "[odd].txt"):
        (project.root / name).touch()
    load = LOAD.replace('["motor.csv"]', '["?.csv", "[odd].txt"]') + 'map = {origin = "A=Y"}'
    jobs = graph_of(project, load, STUDY, "as-of = 2012-12-31").jobs

    load, study = (job.options(project.root) for job in jobs.values())

    assert (load.files, load.map) == (("a.csv", "b.csv", "[odd].txt"), ("origin=A=Y",))
    assert (study.as_of, study.job) == ("2012-12-31", "study")


def test_the_example_that_init_writes_and_the_demos_jobs_are_valid(project, lossbook):
    assert EXAMPLE_JOBS in (lossbook.root / "lossbook.toml").read_text()
    example = re.sub(r"^# ?", "", EXAMPLE_JOBS[EXAMPLE_JOBS.index("# [") :], flags=re.MULTILINE)
    assert list(graph_of(project, example).jobs) == ["load-motor", "motor-reserves", "motor-reserves.send"]

    graph = graph_of(project, *(path.read_text(encoding="utf-8") for path in demo.HERE.glob("*.toml")))

    assert [name for name, job in graph.jobs.items() if job.is_study and not graph.sources[name]] == []


@pytest.mark.parametrize("table", ["{ workbook = true }", "{}"])
def test_a_delivery_to_nobody_is_refused_before_anything_runs(lossbook, table):
    define(lossbook, LOAD, STUDY, f"send = {table}")

    assert "job 'study': send names nobody" in lossbook.fails("run --dry-run")


def test_a_file_may_be_named_from_the_home_folder(lossbook, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(lossbook.root))
    define(lossbook, LOAD.replace("motor.csv", "~/mo*.csv"))

    assert "1 succeeded" in lossbook("run").stdout
