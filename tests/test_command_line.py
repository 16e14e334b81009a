"""Arguments, output streams and shell completion, with Windows' behaviour simulated."""

import os
import subprocess
import sys
from types import SimpleNamespace

import click
import pytest
from click.testing import CliRunner

from lossbook.jobs import cli
from support.commands import EXECUTABLE
from support.jobs import define
from support.windows import needs_posix

SERIES = "period,cost\n2001,1\n2002,2\n"
TWO_LOADS = "".join(
    f"[jobs.'{name}']\ncommand = 'load series'\nfiles = 'costs.csv'\nname = '{name}'\n" for name in ("Łódź", "Tokyo")
)


@pytest.fixture
def two_jobs(lossbook):
    (lossbook.root / "costs.csv").write_text(SERIES)
    define(lossbook, TWO_LOADS)
    return lossbook


def test_a_letter_outside_the_code_page_stops_nothing_and_data_is_utf_8(two_jobs):
    def redirected(*words):
        result = CliRunner(charset="cp1252").invoke(cli.main, ["-C", str(two_jobs.root), *words])
        assert result.exit_code == 0, result.exception
        return result.stdout_bytes

    query = "select dataset from meta.load order by load_id"

    assert redirected("run").splitlines()[-1] == b"2 succeeded."
    assert redirected("sql", "--format", "csv", query) == "dataset\nŁódź\nTokyo\n".encode()
    assert b"\\u0141" in redirected("sql", "--format", "json", query)
    assert "\\u0141ód\\u017a" in redirected("sql", query).decode("cp1252")


def test_a_reader_that_has_gone_stops_no_job(two_jobs):
    reading, writing = os.pipe()
    os.close(reading)

    with two_jobs.start("run", stdout=writing, stderr=writing) as process:
        os.close(writing)

    assert (process.returncode, two_jobs.value("select count(*) from meta.load")) == (0, 2)


def test_on_windows_wildcards_are_expanded_and_variables_are_not(lossbook, monkeypatch, tmp_path):
    def on_windows(*words):
        arguments = ["lossbook", "-C", str(lossbook.root), *words]
        monkeypatch.setattr(sys, "argv", arguments)
        monkeypatch.setattr(cli, "sys", SimpleNamespace(platform="win32", argv=arguments))
        monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
        cli.main(prog_name="lossbook", standalone_mode=False)

    for year in (2001, 2002):
        (tmp_path / f"{year}.csv").write_text(f"period,cost\n{year},1\n")
    monkeypatch.setenv("SECRET", "hunter2")

    on_windows("load", "series", str(tmp_path / "20*.csv"), "--name", "costs")
    with pytest.raises(click.ClickException) as raised:
        on_windows("export", "--dataset", "costs", "--to", "nosuch://me:${SECRET}@127.0.0.1/x")

    assert lossbook.value("select count(*) from meta.load_file") == 2
    assert (raised.value.exit_code, "me:${SECRET}@" in raised.value.message) == (1, True)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("reserve motor --measure paid --measure incurred", "--model incurred.MODEL"),
        ("export -o a.csv --output=b.csv", "--output takes one value, but was given 'a.csv' and 'b.csv'"),
        ("load series a.csv --name a --name b", "--name"),
        ("-C elsewhere status", "-C"),
        ("export --to sqlite:// --to postgresql://me:hunter2@127.0.0.1/x", "--to"),
    ],
)
def test_two_values_for_one_option_are_refused(lossbook, words, named):
    said = lossbook.fails(words, exit_code=2)

    assert named in said.splitlines()[-1]
    assert "hunter2" not in said


def test_the_same_value_twice_is_no_conflict(lossbook):
    words = "reserve absent --future-trend 5% --future-trend 0.05 --measure paid --measure PAID --total --total"

    assert "'absent'" in lossbook.fails(words)


def test_completion_offers_commands_options_models_files_datasets_and_jobs(two_jobs):
    def offered(line, root=two_jobs.root):
        words = f"lossbook -C {root} {line}"
        environment = {"_LOSSBOOK_COMPLETE": "bash_complete", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
        return CliRunner().invoke(cli.main, [], prog_name="lossbook", env=environment).stdout.split()

    two_jobs("run Tokyo")

    assert offered("drop d") == ["plain,dataset"]
    assert offered("reserve x --meas") == ["plain,--measure"]
    assert "plain,mack" in offered("reserve x --model ma")
    assert offered("load series co") == offered("export -o co") == ["file,co"]
    assert offered("trend ") == offered("drop dataset T") == ["plain,Tokyo"]
    assert offered("run ") == ["plain,Tokyo", "plain,Łódź"]
    assert offered("run ", root=two_jobs.root.parent) == []


@needs_posix
def test_the_manuals_line_sets_up_completion_in_bash():
    script = """
        eval "$(_LOSSBOOK_COMPLETE=bash_source lossbook)"
        COMP_WORDS=(lossbook datas) COMP_CWORD=1; _lossbook_completion lossbook; echo "${COMPREPLY[@]}"
    """
    path = f"{EXECUTABLE.parent}{os.pathsep}{os.environ['PATH']}"

    assert subprocess.check_output(["bash", "-c", script], env=os.environ | {"PATH": path}, text=True) == "datasets\n"
