"""Reading a stored run and its results."""

import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

from .database import Database, Row
from .errors import LossbookError, suggestion


class StoredRun:
    """Reads the result and meta schemas only, so that later loads cannot change what it gives."""

    def __init__(self, db: Database, run_id: int) -> None:
        record = db.row("select * from meta.run where run_id = $run_id", run_id=run_id)
        if record is None:
            raise LossbookError(f"There is no run {run_id}. 'lossbook runs' lists them.")
        self.db = db
        self.run_id = run_id
        self.record = record
        self.job: str = record["job"]
        self.study: str = record["study"]
        self.recorded_options: dict[str, Any] = json.loads(record["options"])
        self._answers: dict[tuple[object, ...], list[Row]] = {}

    def rows(self, table: str, order: str = "rowid", **equal: object) -> list[Row]:
        """This run's rows of result.TABLE, where the named columns have the given values."""
        conditions = "".join(f" and {column} = ${column}" for column in equal)
        return self.query(f"select * from result.{table} where run_id = $run_id{conditions} order by {order}", **equal)

    def query(self, sql: str, /, **parameters: object) -> list[Row]:
        """Any query that names $run_id. A stored run does not change, so each is asked once."""
        key = (sql, *parameters.items())
        if key not in self._answers:
            self._answers[key] = self.db.rows(sql, run_id=self.run_id, **parameters)
        return [dict(row) for row in self._answers[key]]

    def statistics(self, segment: str, model: str) -> dict[str, Any]:
        return {row["name"]: row["value"] for row in self.rows("statistic", segment=segment, model=model)}

    @classmethod
    def find(cls, db: Database, jobs: Sequence[str], run_id: int | None) -> list[Self]:
        """One run by its number, or the newest successful run of the named jobs, or of all."""
        if run_id is not None:
            run = cls(db, run_id)
            if set(jobs) - {run.job}:
                raise LossbookError(f"Run {run_id} belongs to the job '{run.job}'. Give a job or --run, not both.")
            if run.record["status"] != "succeeded":
                raise LossbookError(
                    f"Run {run_id} has no results: its status is {run.record['status']}. Choose another."
                )
            return [run]
        latest = {row["job"]: row["run_id"] for row in db.rows("select job, run_id from latest.run order by job")}
        for job in jobs:
            if job not in latest:
                raise LossbookError(f"No study has a successful run under the name '{job}'. {suggestion(job, latest)}")
        return [cls(db, latest[job]) for job in jobs or latest]

    @classmethod
    def of_study(cls, db: Database, study: str, option: str, job: str | None, run_id: int | None = None) -> Self:
        """The run that `option` names by its job or its number, which must be of this study."""
        try:
            (found,) = cls.find(db, [job] if job and run_id is None else [], run_id)
        except LossbookError as error:
            raise LossbookError(f"{option}: {error}") from None
        if job and found.job != job:
            raise LossbookError(f"{option}: run {run_id} belongs to '{found.job}', not '{job}'. See 'lossbook runs'.")
        if found.study != study:
            raise LossbookError(f"{option}: '{found.job}' is a {found.study} job. Name one made by 'lossbook {study}'.")
        return found

    @cached_property
    def notes(self) -> list[Row]:
        return [note | {"study": self.study} for note in self.rows("note", "note_number")]

    @property
    def cautions(self) -> list[Row]:
        """The warnings and refusals among the notes."""
        return [note for note in self.notes if note["level"] != "info"]

    @cached_property
    def inputs(self) -> list[Row]:
        """The dataset versions that were read, the study's own first, each with its files and notes."""
        loads = self.query(
            "select load.* from meta.run_input join meta.load using (load_id) where run_id = $run_id "
            "order by dataset != $dataset, load_id",
            dataset=self.record["dataset"],
        )
        for load in loads:
            for part in ("file", "note"):
                load[f"{part}s"] = self.db.rows(
                    f"from meta.load_{part} where load_id = $load_id order by {part}_number", load_id=load["load_id"]
                )
        return loads

    @property
    def is_simulated(self) -> bool:
        return any(load["simulation"] for load in self.inputs)

    @property
    def is_latest(self) -> bool:
        return bool(self.db.rows("select 1 from latest.run where run_id = $run_id", run_id=self.run_id))
