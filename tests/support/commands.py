"""Running the command line on a project."""

import shlex
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import duckdb
from click.testing import CliRunner

from lossbook.jobs.cli import main
from lossbook.jobs.console.terminal import json_value
from lossbook.warehouse.query import attach_published, column_names
from lossbook.warehouse.storage.folder import Folder

EXECUTABLE = Path(sys.executable).with_name("lossbook")


@cache
def _reader():
    """One DuckDB instance for every look-up: starting one costs more than the query."""
    return duckdb.connect(config={"threads": 1})


@dataclass
class Lossbook:
    """The first argument is split as a shell would; later ones are passed whole."""

    root: Path

    def __call__(self, words, *more, exit_code=0):
        """In this process, which saves importing everything again. A traceback fails the test."""
        result = CliRunner().invoke(main, self._arguments(words, more), catch_exceptions=False)
        assert result.exit_code == exit_code, result.output
        return result

    def fails(self, words, *more, exit_code=1):
        """The error message."""
        return self(words, *more, exit_code=exit_code).stderr

    def start(self, words, *more, **popen):
        """As a process of its own."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([EXECUTABLE, *self._arguments(words, more)], **(pipes | popen))

    def sql(self, query):
        """Rows of the published warehouse, as `lossbook sql --format json` gives them."""
        with _reader().cursor() as cursor:
            try:
                attach_published(cursor, Folder(self.root))
                rows = cursor.execute(query).fetchall()
                names = column_names(cursor)
            finally:
                cursor.execute("use memory; detach database if exists warehouse")
        return [json_value(dict(zip(names, row, strict=True))) for row in rows]

    def column(self, query):
        return [next(iter(row.values())) for row in self.sql(query)]

    def value(self, query):
        (value,) = self.column(query)
        return value

    def write(self, name, content):
        """Save text or a frame beside the project."""
        path = self.root.parent / name
        path.write_text(content if isinstance(content, str) else content.to_csv(index=False), encoding="utf-8")
        return path

    def load(self, kind, name, content, options=""):
        """Load a path, text or a frame."""
        path = content if isinstance(content, Path) else self.write(f"{name}.csv", content)
        return self(f"load {kind} {options}", path, "--name", name)

    def report(self, stem):
        return self.root / "reports" / f"{stem}.html"

    def _arguments(self, words, more):
        return ["-C", str(self.root), *shlex.split(words), *map(str, more)]
