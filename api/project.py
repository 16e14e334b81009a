"""A project folder, from Python. Keywords are the commands' own options, with _ for -."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..jobs.outcome import Outcome
from ..jobs.tasks.registry import all_tasks, find_task
from ..warehouse.errors import LossbookError, suggestion
from ..warehouse.query import RESULT_TABLES, query
from ..warehouse.readers.sheet import Sheet
from ..warehouse.storage.folder import Folder
from ..warehouse.storage.session import create_project, open_session

if TYPE_CHECKING:
    from sqlalchemy import Engine

_log = logging.getLogger("lossbook")


class Project:
    """A project folder, with its warehouse and reports.

    It holds nothing open: each call locks, works and publishes, as a command does.
    Warnings go to the `lossbook` logger.

    Parameters
    ----------
    directory : str or path, default "."
        The folder that holds lossbook.toml. `Project.init` creates one.

    Raises
    ------
    LossbookError
        If the folder is not a project.

    Examples
    --------
    >>> project = Project.init("close")
    >>> project.load("triangle", "motor.csv", name="motor")
    >>> project.run("reserve", "motor", model="mack")["reserve_total"]
    """

    def __init__(self, directory: str | PathLike[str] = ".") -> None:
        self._folder = Folder(Path(directory).absolute())
        self._folder.require()

    def __repr__(self) -> str:
        return f"Project({str(self._folder.root)!r})"

    @classmethod
    def init(cls, directory: str | PathLike[str] = ".") -> "Project":
        """Create a project, or open and upgrade the one that is there, as `lossbook init` does.

        Parameters
        ----------
        directory : str or path, default "."
            The project folder. It is created if it is missing, and nothing in it is lost.

        Returns
        -------
        Project

        Raises
        ------
        LossbookError
            If the folder cannot be written, or its warehouse is from a later release.

        Examples
        --------
        >>> project = Project.init("close")
        """
        create_project(Folder(Path(directory)), _log.warning)
        return cls(directory)

    def load(self, kind: str, /, *sources: str | PathLike[str] | pd.DataFrame, name: str, **options: Any) -> str:
        """Load files, DataFrames or a query as a new version of a dataset, all or nothing.

        Parameters
        ----------
        kind : {"triangle", "series", "panel", "claims", "transactions", "loss-run"}
            The kind of dataset.
        *sources : str, path or DataFrame
            What to read. A DataFrame's index counts as columns if it has names. Give none with `query`.
        name : str
            The dataset's name.
        **options
            The options of `lossbook load KIND`, with _ for -, such as `segment`, `map`, `append`, `query` and
            `dry_run`. `lossbook load KIND --help` lists them. A flag takes True, a repeated option a list, and
            NAME=VALUE pairs a dict.

        Returns
        -------
        str
            A description of what was loaded, with any warnings.

        Raises
        ------
        LossbookError
            If an option is unknown or invalid, or the data fails a check. Nothing is then loaded.

        Examples
        --------
        >>> project.load("triangle", cells, name="motor", segment=["line"], map={"origin": "AY"})
        """
        files = [_source(each) for each in sources]
        return self._perform(f"load {kind}", {**options, "files": files, "name": name}).text

    def simulate(self, kind: str, /, *, name: str, **options: Any) -> str:
        """Store simulated data, whose true parameters are known, as a dataset.

        Parameters
        ----------
        kind : str
            A subcommand of `lossbook simulate`, such as "triangle", "panel", "claims" or "transactions".
        name : str
            The dataset's name. Some kinds also store NAME-truth or NAME-premium.
        **options
            The options of `lossbook simulate KIND`, with _ for -, such as `seed` and `segments`.
            `lossbook simulate KIND --help` lists them.

        Returns
        -------
        str
            A description of what was stored.

        Raises
        ------
        LossbookError
            If the kind or an option is unknown or invalid.

        Examples
        --------
        >>> project.simulate("transactions", name="book", claims=3000, seed=1)
        """
        return self._perform(f"simulate {kind}", {**options, "name": name}).text

    def run(self, study: str, dataset: str, /, **options: Any) -> "Results":
        """Run a study, store its results and write its report.

        Parameters
        ----------
        study : str
            The study's command, such as "reserve", "backtest", "trend", "bias", "severity", "score" or "review".
        dataset : str
            The dataset to study. For a review, the name of the reserve job.
        **options
            The options of `lossbook STUDY`, with _ for -, such as `model`, `as_of`, `by`, `job` and `no_report`.
            `lossbook STUDY --help` lists them. A flag takes True, a repeated option a list, and NAME=VALUE pairs
            a dict.

        Returns
        -------
        Results
            The run's number, summary, report and result tables.

        Raises
        ------
        LossbookError
            If the study, the dataset or an option is unknown or invalid, or no model gives an estimate.
            The job's earlier results are kept.

        Examples
        --------
        >>> results = project.run("reserve", "motor", model=["mack", "bootstrap"], as_of=2023)
        >>> results["reserve_by_origin"]
        """
        studies = [name for name, task in all_tasks().items() if task.is_study]
        if study not in studies:
            raise LossbookError(f"There is no study '{study}'. {suggestion(study, studies)}")
        key = "reserve" if study == "review" else "dataset"
        if key in options:
            raise LossbookError(f"'{key}' is given twice. Keep the second argument, and remove the keyword.")
        outcome = self._perform(study, {**options, key: dataset})
        assert outcome.run_id is not None
        return Results(outcome.run_id, outcome.text, next(iter(outcome.files), None), self)

    def workbook(self, job: str, /, **options: Any) -> Path:
        """Write a reserve analysis as an Excel workbook with live formulas.

        Parameters
        ----------
        job : str
            The reserve job.
        **options
            The options of `lossbook workbook`: `output`, `detail`, `run` and `overwrite`.

        Returns
        -------
        Path
            The workbook. Once it is edited, `run("reserve", DATASET, judgement=path)` reads it back.

        Raises
        ------
        LossbookError
            If the job is no reserve, or the file cannot be written or has changes that no run has taken.

        Examples
        --------
        >>> path = project.workbook("reserve-motor", output="motor.xlsx")
        """
        return self._perform("workbook", {**options, "jobs": [job]}).files[0]

    def judgement(self, job: str, /, *, run: int | None = None) -> str:
        """A reserve's choices, as the text of a TOML judgement file.

        Parameters
        ----------
        job : str
            The reserve job.
        run : int, optional
            One of its runs, in place of the newest.

        Returns
        -------
        str

        Raises
        ------
        LossbookError
            If the job has no successful reserve run.

        Examples
        --------
        >>> text = project.judgement("reserve-motor")
        """
        return self._perform("judgement", {"job": job, "run": run}).text + "\n"

    def sql(self, text: str, /) -> pd.DataFrame:
        """Run one read-only query on the published warehouse. It never waits for a running job.

        Parameters
        ----------
        text : str
            One SELECT, DESCRIBE, SUMMARIZE or PIVOT statement, in DuckDB's SQL.

        Returns
        -------
        DataFrame

        Raises
        ------
        LossbookError
            If the query is invalid, would write, or reads any other file.

        Examples
        --------
        >>> project.sql("select job, model, reserve from latest.reserve_total")
        """
        with query(self._folder, text, say=_log.warning) as cursor:
            return cursor.df()

    def engine(self) -> "Engine":
        """A read-only SQLAlchemy engine on the published warehouse.

        Each new connection sees the newest publication, and an open one keeps the state that it began with.
        Connections are not pooled, so an idle engine holds no file open and need not be disposed of.

        Returns
        -------
        sqlalchemy.Engine

        Raises
        ------
        LossbookError
            On connecting, if the warehouse is missing or from a later release.

        Examples
        --------
        >>> engine = project.engine()
        >>> pd.read_sql("select job, reserve from latest.reserve_total", engine)
        >>> pd.read_sql_table("reserve_by_origin", engine, schema="latest")
        """
        from ..warehouse.engine import published_engine

        return published_engine(self._folder)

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
    """One stored run, as `Project.run` returns it.

    `results["TABLE"]` is a DataFrame of the run's rows in that table of the `result` schema. It raises
    `LossbookError` if there is no such table, or the run has been pruned or dropped.

    Attributes
    ----------
    run_id : int
        The run's number in `meta.run`.
    summary : str
        The answer and its warnings, as the command prints them.
    report : Path or None
        The HTML report, or None if none was written.

    Examples
    --------
    >>> results = project.run("reserve", "motor")
    >>> results["reserve_total"]
    """

    run_id: int
    summary: str
    report: Path | None
    _project: Project = field(repr=False)

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self._is_view:
            raise LossbookError(f"There is no result table '{table}'. {suggestion(table, self._is_view)}")
        order = "all" if self._is_view[table] else "rowid"
        rows = self._project.sql(
            f"select * exclude (run_id) from result.{table} where run_id = {self.run_id} order by {order}"
        )
        if rows.empty and self._project.sql(f"from meta.run where run_id = {self.run_id}").empty:
            raise LossbookError(
                f"Run {self.run_id} is no longer stored: it was pruned or dropped. Run the study again."
            )
        return rows

    @cached_property
    def _is_view(self) -> dict[str, bool]:
        tables = self._project.sql(RESULT_TABLES)
        return dict(zip(tables["table_name"], tables["is_view"], strict=True))
