"""Storing triangles, series or claim totals made from another dataset, under a name of the user's."""

from ...reports.formats import plural
from ...warehouse.datasets import LEDGER_KINDS, find_dataset
from ...warehouse.derived.request import DataRequest, read_cut, refuse_unfit_options
from ...warehouse.derived.versions import derive
from ...warehouse.errors import LossbookError
from ...warehouse.storage.session import Session
from ..options.loads import DeriveOptions
from ..outcome import Outcome
from .summary import note_lines


def derive_dataset(session: Session, options: DeriveOptions) -> Outcome:
    kind, name, db = options.kind, options.name, session.db
    source = find_dataset(db, options.dataset, *LEDGER_KINDS, *(["triangle"] if kind == "triangle" else []))
    request = options.subset(DataRequest)
    refuse_unfit_options(source, kind, request)
    cut = read_cut(source, kind, request)
    if cut is None:
        raise LossbookError(f"'{source.name}' holds triangles already. Give --grain, --age-grain or --year-end.")
    volumes = find_dataset(db, cut.premium_from, "series", "triangle") if cut.premium_from else None
    with session.change():
        stored = derive(db, source, volumes, cut, name)
    if stored is None:
        return Outcome(f"'{name}' already holds this data. Nothing changed.")
    for line in note_lines(stored.notes):
        session.say(line)
    segments = plural(len(stored.draft.segments), "segment")
    totals = "".join(f"\nTotal {measure}: {total:,.2f}" for measure, total in stored.draft.totals.items())
    return Outcome(f"Derived {kind} '{name}', version {stored.version}: {segments}; {stored.draft.summary}.{totals}")
