"""Recording a run, and storing all of its results or none."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import duckdb

from .database import Database, now
from .datasets import Dataset, Segment, find_dataset, find_series
from .errors import WITHHELD_ERROR, LossbookError, is_interruption
from .ids import last_id
from .note_codes import topic_of
from .storage.session import Session

if TYPE_CHECKING:
    import pandas as pd

    from .database import Columns

_OWN_INPUT = (
    "from meta.run_input as input join meta.load as load using (load_id) "
    "where input.run_id = $run_id and load.dataset = run.dataset order by load_id desc limit 1"
)


@dataclass
class Run:
    """A run in progress. A study reads its inputs through it, so that each is fingerprinted."""

    db: Database
    run_id: int
    inputs: dict[int, Dataset] = field(default_factory=dict)
    notes: list[tuple[str | None, str | None, str, str, str]] = field(default_factory=list)
    segment_names: Mapping[str, str] = field(default_factory=dict)

    def dataset(self, name: str, *kinds: str) -> Dataset:
        dataset = find_dataset(self.db, name, *kinds)
        self.inputs[dataset.load_id] = dataset
        return dataset

    def series(self, reference: str) -> tuple[Dataset, str]:
        dataset, series = find_series(self.db, reference)
        self.inputs[dataset.load_id] = dataset
        return dataset, series

    def note(self, level: str, code: str, message: str, segment: str | None = None, model: str | None = None) -> None:
        self.notes.append((segment, model, level, code, message))

    def pin_option(self, name: str, value: object) -> None:
        """Record what an option came to, such as the run that a job's name stood for, so that it can be repeated."""
        self.db.execute(
            "update meta.run set options = json_merge_patch(options, $patch) where run_id = $run_id",
            patch=json.dumps({name: value}),
            run_id=self.run_id,
        )

    def store(self, table: str, rows: pd.DataFrame | Columns) -> None:
        """Add rows to result.TABLE. NaN is stored as NULL, and the study's notes must say why."""
        import numpy as np

        for column, values in rows.items():
            if values.dtype.kind == "f" and np.isinf(np.asarray(values, dtype=float)).any():
                raise ValueError(f"result.{table}.{column} would hold an infinite value")
        self.db.append(f"result.{table}", rows, run_id=self.run_id)

    def store_segments(self, segments: Sequence[Segment]) -> None:
        """Declare what is fitted. The latest views show only results of these segments."""
        import pandas as pd

        described = [(s.label, json.dumps(s.values, ensure_ascii=False), s.name, self._names_for(s)) for s in segments]
        self.store(
            "segment", pd.DataFrame(described, columns=["segment", "segment_values", "segment_name", "value_names"])
        )
        members = [(segment.label, member) for segment in segments for member in segment.members]
        self.store("segment_member", pd.DataFrame(members, columns=["segment", "loaded_segment"]))

    def _names_for(self, segment: Segment) -> str | None:
        """Those of the project's names that a report on this segment can use, as JSON."""
        parts = {segment.label, *segment.values.values(), *(v for each in segment.members for v in each.split(" / "))}
        names = {value: name for value, name in self.segment_names.items() if value in parts}
        return json.dumps(names, ensure_ascii=False) if names else None


@contextmanager
def record_run(session: Session, study: str, job: str, dataset: str, options: Mapping[str, Any]) -> Iterator[Run]:
    """The block is one transaction. A failure is recorded, with no results, and raised again."""
    import pandas as pd

    db = session.db
    _refuse_clashing_job(db, study, job)
    with session.change():
        run = Run(db, last_id(db, "run") + 1, segment_names=session.settings.segment_names)
        db.insert(
            "meta.run",
            run_id=run.run_id,
            job=job,
            study=study,
            dataset=dataset,
            options=json.dumps(options, ensure_ascii=False),
            seed=options.get("seed"),
            lossbook_version=version("lossbook"),
            started_at=now(),
            status="running",
        )
    try:
        with session.change():
            yield run
            notes = pd.DataFrame(run.notes, columns=["segment", "model", "level", "code", "message"])
            run.store("note", notes.assign(topic=notes["code"].map(topic_of), note_number=range(1, len(notes) + 1)))
            _finish(run, "succeeded")
    except BaseException as error:
        # On a full disk this fails too, and the next command marks the run as interrupted.
        with suppress(OSError, duckdb.Error), session.change():
            if isinstance(error, Exception) and not is_interruption(error):
                words = str(error) if isinstance(error, LossbookError) else repr(error)
                # An error may quote a claim, and what is recorded is also published, listed and mailed.
                _finish(run, "failed", words if session.settings.publish_claim_rows else WITHHELD_ERROR)
            else:
                _finish(run, "interrupted")
        raise


def _finish(run: Run, status: str, error: str | None = None) -> None:
    for dataset in run.inputs.values():
        run.db.insert("meta.run_input", run_id=run.run_id, load_id=dataset.load_id, fingerprint=dataset.fingerprint)
    run.db.execute(
        "update meta.run set status = $status, error = $error, finished_at = $now, "
        f"currency = (select currency {_OWN_INPUT}), units = (select units {_OWN_INPUT}) where run_id = $run_id",
        status=status,
        error=error,
        now=now(),
        run_id=run.run_id,
    )


def _refuse_clashing_job(db: Database, study: str, job: str) -> None:
    # Names that differ only in case would share one report file on Windows and macOS.
    other = db.row(
        "select job, study from latest.run where lower(job) = lower($job) and (job != $job or study != $study)",
        job=job,
        study=study,
    )
    if other:
        raise LossbookError(
            f"The job name '{job}' clashes with the {other['study']} job '{other['job']}'. Choose another with --job."
        )
