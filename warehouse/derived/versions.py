"""Store a derived dataset, unless it is stored already."""

import json

from ..database import Database
from ..datasets import Dataset
from ..errors import LossbookError
from ..loaders.draft import Draft
from ..loaders.ledger import is_reduced
from ..loaders.options import LoaderOptions
from ..loaders.versions import Load, StoredVersion, is_loaded, store_version
from .claims import draft_claims
from .cut import Cut
from .loss_run import draft_loss_run_series, draft_loss_run_triangle
from .rollup import draft_rollup
from .series import draft_series
from .triangle import draft_triangle


def derive(
    db: Database, source: Dataset, volumes: Dataset | None, cut: Cut, name: str, *, is_automatic: bool = False
) -> StoredVersion | None:
    """Within the caller's transaction. None if the dataset of that name already is this cut of this data."""
    held = db.row("select source_load_id from meta.dataset where dataset = $name", name=name)
    if name == source.name or (held and held["source_load_id"] is None):
        raise LossbookError(f"Dataset '{name}' exists, and would be replaced. Choose another --name.")
    facts = db.rows("select currency, units, simulation from meta.load where load_id = $id", id=source.load_id)[0]
    year_end = cut.year_end or source.year_end_month
    load = Load(
        name,
        cut.kind,
        [],
        LoaderOptions(year_end=year_end),
        {"cut": cut.description, "year_end": year_end},
        simulation=facts["simulation"] and json.loads(facts["simulation"]),
        source_load_id=source.load_id,
        reads=[volumes.load_id] if volumes else [],
        is_automatic=is_automatic,
    )
    if is_loaded(db, load):
        return None
    draft = _draft(db, source, volumes, cut)
    draft.currency, draft.units = facts["currency"], facts["units"]
    stored = store_version(db, load, draft)
    for table in db.rows("select table_name from duckdb_tables() where temporary and table_name like 'cut_%'"):
        db.execute(f"drop table temp.{table['table_name']}")
    return stored


def _draft(db: Database, source: Dataset, volumes: Dataset | None, cut: Cut) -> Draft:
    if source.kind == "triangle":
        return draft_rollup(db, source, cut)
    if is_reduced(db, source.load_id):
        _refuse_claim_level_options(source, cut)
    if cut.kind == "claims":
        return draft_claims(db, source, cut)
    if source.kind == "loss-run":
        return (draft_loss_run_series if cut.kind == "series" else draft_loss_run_triangle)(db, source, volumes, cut)
    return (draft_series if cut.kind == "series" else draft_triangle)(db, source, volumes, cut)


def _refuse_claim_level_options(source: Dataset, cut: Cut) -> None:
    loaded = {name.casefold() for name in source.segment_columns}
    filtered = [condition.partition("=")[0] for condition in cut.where]
    others = [name for name in (*(cut.columns or ()), *cut.extra_columns, *filtered) if name.casefold() not in loaded]
    reduced = f"Dataset '{source.name}' was reduced from a folder to monthly sums"
    if others:
        raise LossbookError(f"{reduced}, and has no column '{others[0]}'. Load it again with --segment {others[0]}.")
    needs = {
        "totals by claim": cut.kind == "claims",
        "--cap": cut.cap is not None,
        "--origin-basis report": cut.origin_basis == "report",
    }
    if lacking := [what for what, is_needed in needs.items() if is_needed]:
        raise LossbookError(f"{reduced}, and so gives no {lacking[0]}. To keep the claims, load the files by name.")
