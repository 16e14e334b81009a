"""Loading a folder of Parquet transactions, which the workers reduce to monthly sums."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from shutil import rmtree
from uuid import uuid4

from ...warehouse.errors import LossbookError, listing
from ...warehouse.loaders.draft import Draft
from ...warehouse.loaders.options import LoaderOptions
from ...warehouse.loaders.parquet_folder.gathering import begin_draft, complete_draft, rows_by_segment
from ...warehouse.loaders.parquet_folder.parsing import ParsedFile, find_sources, parse_file
from ...warehouse.loaders.parquet_folder.scratch import WorkerScratch
from ...warehouse.loaders.parquet_folder.summing import plan_partitions, sum_partition
from ...warehouse.storage.session import Session
from ..options.loads import LoadTransactionsOptions
from ..outcome import Outcome
from ..workers.parallel import parallel_map
from .pipeline import load_request, loading, store_loads


def load_folder(session: Session, options: LoadTransactionsOptions) -> Outcome:
    session.db.use_all_cores()
    with loading(session) as scratch, _shared_folder(Path(options.scratch or scratch)) as shared:
        if len(options.files) > 1:
            raise LossbookError("A folder is loaded on its own. Name one folder that holds all the files.")
        if options.append:
            raise LossbookError("A folder cannot be appended. Add the new files to it, and load it again.")
        sources, others = find_sources(Path(options.files[0]))
        workspace = WorkerScratch.like(session.db, shared, session.settings.memory_limit)
        files = list(
            parallel_map("Reading files", partial(parse_file, workspace, options.subset(LoaderOptions)), sources)
        )
        if others:
            files[0].note(
                "warning",
                "files_not_loaded",
                f"Only Parquet files are read from a folder. Not loaded: {listing(others, 4)}.",
            )
        load = load_request("transactions", files, options)
        load = replace(load, recorded_options={**load.recorded_options, "reduced": True})
        return store_loads(session, partial(_reduce, workspace), [load], options.dry_run)


def _reduce(workspace: WorkerScratch, files: Sequence[ParsedFile], options: LoaderOptions) -> Draft:
    draft = begin_draft(files)
    add_up = partial(sum_partition, workspace, [file.parsed for file in files])
    complete_draft(
        draft, files, list(parallel_map("Summing claims", add_up, plan_partitions(rows_by_segment(files)))), options
    )
    return draft


@contextmanager
def _shared_folder(parent: Path) -> Iterator[Path]:
    """Its name is new, so a worker that is still busy with an abandoned load cannot write into it."""
    shared = parent.absolute() / f"lossbook-{uuid4().hex}"
    try:
        shared.mkdir()
    except OSError as error:
        raise LossbookError(f"Cannot work in {parent}: {error.strerror}. Name another with --scratch.") from None
    try:
        yield shared
    finally:
        rmtree(shared, ignore_errors=True)
