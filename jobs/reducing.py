"""Loading a folder of Parquet transactions, which the workers reduce to monthly sums."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from shutil import rmtree
from uuid import uuid4

from ..warehouse.errors import LossbookError, listing
from ..warehouse.loading.draft import Draft
from ..warehouse.reducing.bench import Bench
from ..warehouse.reducing.gathering import begin_draft, complete_draft, rows_by_segment
from ..warehouse.reducing.parsing import ParsedFile, find_sources, parse_file
from ..warehouse.reducing.summing import plan_shares, sum_share
from ..warehouse.session import Session
from .loading import load_sheets, loading
from .task import Options, Outcome
from .workers.spreading import spread


def load_folder(session: Session, options: Options) -> Outcome:
    session.db.use_all_cores()
    with loading(session) as scratch, _shared_folder(Path(options["scratch"] or scratch)) as shared:
        if len(options["files"]) > 1:
            raise LossbookError("A folder is loaded on its own. Name one folder that holds all the files.")
        if options["append"]:
            raise LossbookError("A folder cannot be appended. Add the new files to it, and load it again.")
        sources, others = find_sources(Path(options["files"][0]))
        bench = Bench.like(session.db, shared, session.settings.memory_limit)
        files = list(spread("Reading files", partial(parse_file, bench, options), sources))
        if others:
            files[0].note("warning", f"Only Parquet files are read from a folder. Not loaded: {listing(others, 4)}.")
        return load_sheets(session, "transactions", partial(_reduce, bench), files, {**options, "reduced": True})


def _reduce(bench: Bench, files: Sequence[ParsedFile], options: Options) -> Draft:
    draft = begin_draft(files)
    add_up = partial(sum_share, bench, [file.parsed for file in files])
    complete_draft(draft, files, list(spread("Summing claims", add_up, plan_shares(rows_by_segment(files)))), options)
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
