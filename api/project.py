"""A project folder, from Python. Keywords are the commands' own options, with _ for -."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..jobs.outcome import Outcome
from ..jobs.tasks.registry import all_tasks, find_task
from ..warehouse.errors import LossbookError, suggestion
from ..warehouse.query import RESULT_TABLES, query
from ..warehouse.readers.sheet import Sheet
from ..warehouse.storage.folder import Folder
from ..warehouse.storage.session import create_project, open_session

_log = logging.getLogger("lossbook")


class Project:
    """Holds nothing open: each call locks, works and publishes, as a command does."""

    def __init__(self, directory: str | PathLike[str] = ".") -> None:
        self._folder = Folder(Path(directory).absolute())
        self._folder.require()

    def __repr__(self) -> str:
        return f"Project({str(self._folder.root)!r})"

    @classmethod
    def init(cls, directory: str | PathLike[str] = ".") -> "Project":
        """Start a project, or open the one that is there."""
        create_project(Folder(Path(directory)), _log.warning)
        return cls(directory)

    def load(self, kind: str, /, *sources: str | PathLike[str] | pd.DataFrame, name: str, **options: Any) -> str:
        """Load files or frames as a dataset, and return what was loaded, in words."""
        files = [_source(each) for each in sources]
        return self._perform(f"load {kind}", {**options, "files": files, "name": name}).text

    def simulate(self, kind: str, /, *, name: str, **options: Any) -> str:
        """Store simulated data with known truth as a dataset, and return what was stored, in words."""
        return self._perform(f"simulate {kind}", {**options, "name": name}).text

    def run(self, study: str, dataset: str, /, **options: Any) -> "Results":
        """Run a study and write its report. For a review, `dataset` is the reserve job."""
        studies = [name for name, task in all_tasks().items() if task.is_study]
        if study not in studies:
            raise LossbookError(f"There is no study '{study}'. {suggestion(study, studies)}")
        key = "reserve" if study == "review" else "dataset"
        if key in options:
            raise LossbookError(f"'{key}' is given twice. Keep the second argument, and remove the keyword.")
        outcome = self._perform(study, {**options, key: dataset})
        assert outcome.run_id is not None
        return Results(outcome.run_id, outcome.text, next(iter(outcome.files), None), self)

    def sql(self, text: str, /) -> pd.DataFrame:
        """One read-only query on the published warehouse."""
        with query(self._folder, text, say=_log.warning) as cursor:
            return cursor.df()

    def _perform(self, command: str, values: Mapping[str, object]) -> Outcome:
        task = find_task(command)
        options = task.parse(values)
        with open_session(self._folder, _log.warning) as session:
            return task.perform(session, options)


def _source(source: object) -> Sheet | str | PathLike[str]:
    if isinstance(source, pd.DataFrame):
        # A named index is data, as after groupby or pivot. An unnamed one only numbers the rows.
        levels = [name for name in source.index.names if name is not None and name not in source.columns]
        return Sheet.from_frame("DataFrame", source.reset_index(levels) if levels else source)
    if not isinstance(source, str | PathLike):
        raise LossbookError(f"load takes paths and DataFrames, one to an argument, and not a {type(source).__name__}.")
    return source


@dataclass(frozen=True)
class Results:
    """One run. `results["reserve_total"]` is its rows of that result table. `report` is None if none was written."""

    run_id: int
    summary: str
    report: Path | None
    _project: Project = field(repr=False)

    def __getitem__(self, table: str) -> pd.DataFrame:
        is_view = self._project.sql(RESULT_TABLES).set_index("table_name")["is_view"]
        if table not in is_view:
            raise LossbookError(f"There is no result table '{table}'. {suggestion(table, is_view.index)}")
        if self._project.sql(f"from meta.run where run_id = {self.run_id}").empty:
            raise LossbookError(f"Run {self.run_id} is no longer stored: it was pruned. Run the study again.")
        order = "all" if is_view[table] else "rowid"
        return self._project.sql(
            f"select * exclude (run_id) from result.{table} where run_id = {self.run_id} order by {order}"
        )
