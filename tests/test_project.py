"""The package and its command line as a whole."""

import ast
import subprocess
import sys
import tomllib

import pytest
from click.testing import CliRunner

from lossbook.jobs.cli import all_commands, main
from support.data import ROOT


def test_every_subpackage_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    tops = {name.split(".")[1] for name in listed if "." in name}

    found = {".".join(["lossbook", *p.parent.relative_to(ROOT).parts]) for t in tops for p in (ROOT / t).rglob("*.py")}

    assert {"lossbook", *found} == set(listed)


def test_no_test_needs_posix_in_order_to_be_collected():
    """What runs on import is all but the bodies of functions. Windows lacks these names and modules."""
    absent = {"SIGKILL", "SIGHUP", "SIGUSR1", "fork", "geteuid", "fcntl", "pwd", "pty", "resource", "termios"}
    found = []
    for path in (ROOT / "tests").rglob("*.py"):
        module = ast.parse(path.read_text(encoding="utf-8"))
        for function in [node for node in ast.walk(module) if isinstance(node, ast.FunctionDef)]:
            function.body = []
        for node in ast.walk(module):
            name = node.attr if isinstance(node, ast.Attribute) else node.name if isinstance(node, ast.alias) else None
            found += [(path.name, name)] if name in absent else []

    assert found == []


@pytest.mark.parametrize("name", all_commands())
def test_every_command_and_option_is_documented(name):
    manual = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    options = [flag for option in all_commands()[name].params for flag in option.opts if flag.startswith("--")]

    assert [word for word in (f"lossbook {name}", *options) if word not in manual] == []


@pytest.mark.parametrize("name", all_commands())
def test_every_command_is_found_by_its_name(name):
    assert CliRunner().invoke(main, [*name.split(), "--help"]).output.startswith(f"Usage: main {name} ")


def test_help_says_which_options_may_be_repeated():
    assert "These may be repeated: --to, --folder, --detail.\n" in CliRunner().invoke(main, ["send", "--help"]).output


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "select 1"], ["runs"], ["datasets"]])
def test_quick_commands_import_nothing_heavy(lossbook, arguments):
    program = (
        "import sys; from lossbook.jobs.cli import main; main(standalone_mode=False);"
        "print({'pandas', 'numpy', 'matplotlib', 'statsmodels', 'sqlalchemy'} & set(sys.modules))"
    )

    output = subprocess.check_output([sys.executable, "-c", program, "-C", lossbook.root, *arguments], text=True)

    assert output.splitlines()[-1] == "set()"


def test_exit_codes_and_streams_of_a_real_process(lossbook):
    outcomes = []
    for words in ("sql 'select 1'", "reserve absent", "reserve absent --future-trend 5"):
        process = lossbook.start(words)
        output, messages = process.communicate()
        assert "Traceback" not in messages
        outcomes.append((process.returncode, bool(output), bool(messages)))

    assert outcomes == [(0, True, False), (1, False, True), (2, False, True)]
