"""Removing a dataset or a job, with everything that could not stand without it."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ..database import Database, Row, now
from ..errors import LossbookError, listing, suggestion
from ..ids import NUMBERED_TABLES, last_id
from .retention import Expired, compact, deleting, references
from .session import LockedProject


@dataclass(frozen=True)
class DropPlan:
    """What would go. `versions` and `runs` hold the numbers by dataset and by job."""

    kind: str
    name: str
    rows: Expired
    versions: dict[str, list[int]]
    runs: dict[str, list[int]]
    # The jobs that lose their newest results, and the earlier run that then takes their place.
    fallbacks: dict[str, int]


def plan_dataset_drop(db: Database, name: str) -> DropPlan:
    """Every version, the datasets derived from them, and the runs that read any of those."""
    loads = db.rows("select load_id, dataset, version, source_load_id, is_automatic from meta.load order by load_id")
    names = sorted({load["dataset"] for load in loads if not load["is_automatic"]})
    if name not in {load["dataset"] for load in loads}:
        hint = suggestion(name, names) if names else "Nothing is loaded."
        raise LossbookError(f"There is no dataset '{name}'. {hint}")
    load_ids = _with_dependants(
        {load["load_id"] for load in loads if load["dataset"] == name},
        [(load["load_id"], load["source_load_id"]) for load in loads],
    )
    readers = {run_id for run_id, load_id in references(db, "load_id") if load_id in load_ids}
    # A run may have failed before it read anything.
    readers |= {run_id for (run_id,) in db.stream("select run_id from meta.run where dataset = $name", name=name)}
    return _plan(db, "dataset", name, readers, [load for load in loads if load["load_id"] in load_ids])


def plan_job_drop(db: Database, name: str) -> DropPlan:
    """Every run of the job, and the runs built on them. The data that it loaded or read stays."""
    names = db.value("select list(distinct job order by job) from meta.history") or []
    if name not in names:
        hint = suggestion(name, names) if names else "Nothing has run."
        raise LossbookError(f"No job '{name}' has run. {hint}")
    own = {run_id for (run_id,) in db.stream("select run_id from meta.run where job = $name", name=name)}
    return _plan(db, "job", name, own, [])


def drop(project: LockedProject, plan: DropPlan) -> None:
    """Delete in one transaction. The file is then rewritten, since deleted rows would stay in its free blocks."""
    db = project.session.db
    with deleting(project.session, plan.rows):
        db.execute(f"delete from meta.pruned_ultimate where {plan.kind} = $name", name=plan.name)
        last_ids = {"key": list(NUMBERED_TABLES), "value": [last_id(db, table) for table in NUMBERED_TABLES]}
        db.insert("meta.dropped", kind=plan.kind, name=plan.name, dropped_at=now(), last_ids=last_ids)
    compact(project)


def _plan(db: Database, kind: str, name: str, run_ids: set[int], loads: list[Row]) -> DropPlan:
    run_ids = _with_dependants(run_ids, references(db, "run_id"))
    history = db.rows("select run_id, job, status from meta.run order by run_id")
    _refuse_kept_runs(db, kind, name, run_ids)
    runs = _grouped((run["job"], run["run_id"]) for run in history if run["run_id"] in run_ids)
    succeeded = _grouped((run["job"], run["run_id"]) for run in history if run["status"] == "succeeded")
    fallbacks = {
        job: remaining[-1]
        for job, ids in succeeded.items()
        if ids[-1] in run_ids and (remaining := [run_id for run_id in ids if run_id not in run_ids])
    }
    job_run_ids = [
        start["job_run_id"]
        for start in db.rows("select job_run_id, job, run_id from meta.job_run order by job_run_id")
        if start["run_id"] in run_ids or (kind == "job" and start["job"] in (name, f"{name}.send"))
    ]
    versions = _grouped((load["dataset"], load["version"]) for load in loads if not load["is_automatic"])
    rows = Expired(sorted(run_ids), [load["load_id"] for load in loads], job_run_ids)
    return DropPlan(kind, name, rows, versions, runs, fallbacks)


def _refuse_kept_runs(db: Database, kind: str, name: str, run_ids: set[int]) -> None:
    kept = db.rows("select run_id, job, reason from meta.kept_run join meta.run using (run_id) order by run_id")
    if kept := [run for run in kept if run["run_id"] in run_ids]:
        described = listing(
            f"run {run['run_id']} of '{run['job']}'" + (f" ({run['reason']})" if run["reason"] else "") for run in kept
        )
        raise LossbookError(
            f"The {kind} '{name}' is protected, because dropping it would remove what is kept: {described}.\n"
            f"To allow it, release each: lossbook keep --run {kept[0]['run_id']} --release. Nothing was changed."
        )


def _with_dependants(ids: set[int], dependencies: Collection[tuple[int, int]]) -> set[int]:
    """Add whatever depends on these, at any remove. A dependency is a pair of a dependant and its source."""
    while new := {dependant for dependant, source in dependencies if source in ids} - ids:
        ids = ids | new
    return ids


def _grouped(pairs: Iterable[tuple[str, int]]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for name, number in pairs:
        groups[name].append(number)
    return dict(groups)
