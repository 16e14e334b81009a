"""Run the manual's examples, and write what they print into its pages: python scripts/example_output.py [PAGE]...

A block marked `text output` holds the standard output of the example before it: of its last command, its last query
or its Python. One that ends with a line of three dots holds only as many lines as it has now. The tests run the same
examples, and compare the figures. The demo is built first, unless LOSSBOOK_TEST_DEMO names one.
"""

import io
import os
import re
import shlex
import shutil
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import Any

from click.testing import CliRunner

from lossbook.jobs.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^```(?P<language>\w+)(?: title=(?P<title>\S+)|(?P<is_output> output))?\n(?P<text>.*?)^```",
    re.MULTILINE | re.DOTALL,
)


class ExampleError(Exception):
    """An example failed, or cannot be run here."""


def lossbook(*words: str) -> str:
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    if result.exit_code:
        raise ExampleError(f"lossbook {shlex.join(words)}\n{result.output}")
    return result.stdout


def _run_commands(text: str) -> str:
    output = ""
    for line in text.replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            needs_server = "://" in line or ("@" in line and "--dry-run" not in words) or "--scheduler" in line
            if words[0] != "lossbook" or needs_server:
                raise ExampleError(f"Put this in a text block: {line}")
            output = lossbook(*words[1:])
    return output


def _run_queries(text: str) -> str:
    output = ""
    for query in filter(str.strip, text.split(";\n")):
        output = lossbook("sql", "--", query)
        # The headings and their rule.
        if len(output.splitlines()) <= 2:
            raise ExampleError(f"No rows: {query}")
    return output


def _as_shown(output: str, shown_before: str) -> str:
    # A run's number counts the demo's jobs, and a job's seconds depend on the machine.
    lines = (
        re.sub(r"\A\S+, run \d+\n|, run \d+|(?<=succeeded) in [\d.]+ s", "", output)
        .replace(f"{Path.cwd()}{os.sep}", "")
        .splitlines()
    )
    if shown_before.endswith("...\n"):
        lines = [*lines[: shown_before.count("\n") - 1], "..."]
    return "\n".join(lines)


def needs_demo(page: Path) -> bool:
    """Other pages start from a new project, as their readers do."""
    return bool(re.search(r"demo\s+project", page.read_text(encoding="utf-8")))


def with_output(page: Path, project: Path, template: Path) -> str:
    """Copy the project `template` to `project`, run a page's examples there, and return its text with their output."""
    shutil.copytree(template, project, ignore=shutil.ignore_patterns("*.html"))
    names: dict[str, Any] = {}
    output = ""

    def run(block: re.Match[str]) -> str:
        nonlocal output
        language, text = block["language"], block["text"]
        if block["is_output"]:
            return f"```text output\n{_as_shown(output, text)}\n```"
        if block["title"]:
            Path(block["title"]).write_text(text, encoding="utf-8")
        elif language == "sh":
            output = _run_commands(text)
        elif language == "sql":
            output = _run_queries(text)
        elif language == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(compile(text, page.name, "exec"), names)
            output = printed.getvalue()
        return block[0]

    text = page.read_text(encoding="utf-8")
    with chdir(project):
        return BLOCK.sub(run, text)


def rewrite(pages: list[Path], scratch: Path) -> None:
    demo = os.environ.get("LOSSBOOK_TEST_DEMO")
    if not demo:
        lossbook("demo", demo := str(scratch / "demo"))
    lossbook("-C", str(empty := scratch / "empty"), "init")
    for page in pages:
        if "```text output" in page.read_text(encoding="utf-8"):
            project = scratch / page.name
            page.write_text(with_output(page, project, Path(demo) if needs_demo(page) else empty), encoding="utf-8")
            shutil.rmtree(project)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rewrite([Path(name) for name in sys.argv[1:]] or PAGES, Path(folder))
