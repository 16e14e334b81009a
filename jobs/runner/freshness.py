"""Whether a job has anything to do: its inputs now, against those of its last run."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from ...warehouse.errors import listing
from ...warehouse.query import fetch_rows
from ...warehouse.sql_files import named_query
from ...warehouse.storage.folder import Folder, Settings
from ..options.types import DATASET, JOB
from ..release import code_digest
from .definitions import Job
from .graph import Graph

# Fingerprints, by the words that name each input in a reason: "file motor.csv".
Inputs = dict[str, str | None]

UNCHANGED = "its inputs, options and code are unchanged"
INTERRUPTED = "its last run was interrupted"
QUERIES = "its query may give other rows"

# They change where the work is done, not its results.
_NOT_INPUTS = ("workers", "scheduler", "scratch")
_SETTINGS_OF_OUTPUT = (
    "publish_claim_rows",
    "company",
    "purpose",
    "responsible_actuary",
    "valuation_basis",
    "currency",
    "units",
)
_READ_DEFAULT_MODEL = ("reserve", "backtest", "severity")
STATE_QUERY = named_query("runner/state")


@dataclass(frozen=True)
class JobRun:
    job: str
    job_run_id: int
    status: str
    started_at: str
    error: str | None
    reason: str
    run_id: int | None
    inputs: Inputs
    outputs: list[str]
    log: str


@dataclass(frozen=True)
class State:
    """Each dataset's fingerprint, each study's newest successful run, and each job's last start."""

    datasets: dict[str, str]
    runs: dict[str, int]
    last: dict[str, JobRun]

    @classmethod
    def parse(cls, answer: str) -> "State":
        """From the answer to STATE_QUERY."""
        found = json.loads(answer)
        last = {row["job"]: JobRun(**row) for row in found["last"] or []}
        return cls(found["datasets"] or {}, found["runs"] or {}, last)

    @classmethod
    def published(cls, folder: Folder) -> "State":
        _, ((answer,),) = fetch_rows(folder, STATE_QUERY)
        return cls.parse(answer)


def current_inputs(job: Job, graph: Graph, state: State, folder: Folder, settings: Settings) -> Inputs:
    inputs: Inputs = {"command": job.command}
    inputs |= {f"option {key}": _digest(value) for key, value in job.values.items() if key not in _NOT_INPUTS}
    inputs |= {f"file {name}": _file_digest(folder.root / name) for name in job.input_files(folder.root)}
    for reference in job.named(DATASET):
        # DATASET.SERIES names a dataset too. A value that names none, such as a column, has no fingerprint.
        name = reference if reference in state.datasets else reference.rpartition(".")[0]
        if name in state.datasets:
            inputs[f"dataset {name}"] = state.datasets[name]
    studies = state.runs if job.takes_every_study else job.named(JOB)
    inputs |= {f"the results of {name}": str(state.runs.get(name)) for name in studies if name != job.name}
    if not job.writes:
        templates = sorted(path for path in folder.templates.rglob("*") if path.is_file())
        inputs |= {f"template {path.relative_to(folder.templates)}": _file_digest(path) for path in templates}
    if job.command == "review" or (not job.is_study and not job.writes):
        inputs |= {f"setting {key}": str(getattr(settings, key)) for key in _SETTINGS_OF_OUTPUT}
    if job.is_study and settings.segment_names:
        inputs["setting segment_names"] = str(sorted(settings.segment_names.items()))
    if job.command in _READ_DEFAULT_MODEL and settings.default_model and "model" not in job.values:
        inputs["setting default_model"] = settings.default_model
    for name in graph.earlier_writers(job):
        inputs[f"the data of {name}"] = str(state.last[name].job_run_id) if name in state.last else None
    # A load knows its files by their content alone, so after an upgrade it could only undo what was appended since.
    return inputs if job.command.startswith("load ") else inputs | {"Lossbook's code": code_digest()}


def reason_to_run(job: Job, inputs: Inputs, state: State, folder: Folder) -> str | None:
    last = state.last.get(job.name)
    if last is None:
        return "it is new"
    if last.status != "succeeded":
        return "its last run failed" if last.status == "failed" else INTERRUPTED
    if changed := [name for name in inputs | last.inputs if inputs.get(name) != last.inputs.get(name)]:
        files = [name for name in changed if name.startswith("file ")]
        if lost := [name for name in files if name in inputs and not inputs[name]]:
            return f"{lost[0]} cannot be read"
        if added := [name for name in files if name not in last.inputs]:
            return f"{listing(added, most=3)} {'is' if len(added) == 1 else 'are'} new"
        *others, final = [*changed[:2], f"{len(changed) - 2} more"] if len(changed) > 3 else changed
        return f"{', '.join(others)} and {final} changed" if others else f"{final} changed"
    if job.writes and not state.datasets.get(job.writes):
        return f"dataset {job.writes} has no rows"
    if job.is_study and state.runs.get(job.name) != last.run_id:
        return "a run by hand replaced its results"
    if missing := [name for name in last.outputs if not (folder.root / name).exists()]:
        return f"{missing[0]} is missing"
    return QUERIES if "query" in job.values else None


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


def _file_digest(path: Path) -> str | None:
    """By content, since an extract that is written again each night is often the same."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        if path.is_dir():
            # A folder may be too large for one machine to read, so its files go by their sizes and times.
            states = {file.relative_to(path).as_posix(): file.stat() for file in path.rglob("*") if file.is_file()}
            return _digest({name: (state.st_size, state.st_mtime_ns) for name, state in states.items()})
    except OSError:
        pass  # The job then runs, and says what is wrong with the file.
    return None
