"""Which jobs need which, from what they read and write."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from ...warehouse.errors import LossbookError, suggestion
from ..options.types import DATASET, JOB
from .definitions import Job


class Graph:
    def __init__(self, jobs: Mapping[str, Job]) -> None:
        self._as_written = jobs
        # The jobs whose output each one reads, and then also those that its `after` key names.
        self.sources = {name: self._find_sources(job) for name, job in jobs.items()}
        self.needs = {name: [*self.sources[name], *self._explicit_dependencies(job)] for name, job in jobs.items()}
        self.jobs = {name: jobs[name] for name in self._order()}

    def select(self, names: Collection[str], upstream: bool, downstream: bool) -> list[Job]:
        """The named jobs, or all, in running order. A study brings its delivery."""
        for name in names:
            if name not in self.jobs:
                raise LossbookError(f"lossbook.toml has no job '{name}'. {suggestion(name, self.jobs)}")
        chosen = set(names or self.jobs)
        if upstream:
            chosen |= _reachable(names, self.needs.__getitem__)
        if downstream:
            chosen |= _reachable(names, self._dependants)
        return [job for job in self.jobs.values() if job.name in chosen or job.sends_for in chosen]

    def triggered_by(self, name: str) -> set[str]:
        """A due job, its downstream jobs and their upstream jobs, stopping at any with a schedule of its own."""

        def unscheduled(names: Iterable[str]) -> list[str]:
            return [other for other in names if self.jobs[other].schedule is None]

        following = _reachable([name], lambda other: unscheduled(self._dependants(other)))
        reached = _reachable(following, lambda other: unscheduled(self.needs[other]))
        return {job.name for job in self.select(reached, upstream=False, downstream=False)}

    def earlier_writers(self, job: Job) -> list[str]:
        """Jobs that load one dataset, as when one appends to another's, keep the order of the file."""
        writers = self._writers(job.writes) if job.writes else []
        return writers[: writers.index(job.name)] if writers else []

    def producers(self, reference: str) -> list[str]:
        """The jobs that make DATASET or DATASET.SERIES."""
        return self._writers(reference) or self._writers(reference.rpartition(".")[0])

    def _find_sources(self, job: Job) -> list[str]:
        found = [*self.earlier_writers(job), *job.named(JOB)]
        if job.takes_every_study:
            found += [other.name for other in self._as_written.values() if other.is_study]
        for reference in job.named(DATASET):
            found += self.producers(reference)
        if "query" in job.values and "from" not in job.values:
            found += self._read_by_query(job)
        return [name for name in dict.fromkeys(found) if name in self._as_written and name != job.name]

    def _read_by_query(self, job: Job) -> list[str]:
        """A query on the warehouse picks its datasets and jobs by their names, in quotes."""
        found = []
        for quoted in re.findall(r"'((?:[^']|'')*)'", str(job.values["query"])):
            name = quoted.replace("''", "'")
            found += [] if name == job.writes else self._writers(name)
            found += [name] if name in self._as_written and self._as_written[name].is_study else []
        if found or job.writes:
            return found
        return [other.name for other in self._as_written.values() if other.is_study or other.writes]

    def _writers(self, dataset: str) -> list[str]:
        jobs = self._as_written.values()
        return [job.name for job in jobs if job.writes == dataset] or [
            # A simulation also stores its truth or its premium, under a longer name.
            job.name
            for job in jobs
            if job.command.startswith("simulate ") and dataset.startswith(f"{job.writes}-")
        ]

    def _explicit_dependencies(self, job: Job) -> tuple[str, ...]:
        for name in job.after:
            if name not in self._as_written:
                hint = suggestion(name, self._as_written)
                raise LossbookError(f"lossbook.toml, job '{job.name}': after names no job '{name}'. {hint}")
        return job.after

    def _dependants(self, name: str) -> list[str]:
        return [other for other, needs in self.needs.items() if name in needs]

    def _order(self) -> list[str]:
        """The order of the file, except that a job waits for those it needs."""
        sorter = TopologicalSorter(self.needs)
        try:
            sorter.prepare()
        except CycleError as error:
            cycle = " -> ".join(error.args[1])
            raise LossbookError(
                f"lossbook.toml: these jobs wait for one another in a cycle: {cycle}. Change what one of them reads."
            ) from None
        place = {name: number for number, name in enumerate(self._as_written)}
        order: list[str] = []
        ready: list[str] = []
        while sorter.is_active():
            ready = sorted([*ready, *sorter.get_ready()], key=place.__getitem__)
            order.append(ready.pop(0))
            sorter.done(order[-1])
        return order


def _reachable(start: Iterable[str], step: Callable[[str], Iterable[str]]) -> set[str]:
    reached = set(start)
    waiting = list(reached)
    while waiting:
        new = set(step(waiting.pop())) - reached
        reached |= new
        waiting += new
    return reached
