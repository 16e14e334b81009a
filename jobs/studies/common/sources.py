"""The dataset that a study reads, and the segments that it fits."""

from ....warehouse.datasets import LEDGER_KINDS, Dataset, Segment, choose_segments
from ....warehouse.derived.request import DataRequest, read_cut, remaining_conditions, with_filters
from ....warehouse.loaders.checks import note_findings
from ....warehouse.runs import Run

# Claims that come and go are usual in loss runs. The load warned of them, and said how every study counts them.
_ALREADY_TREATED = ("claims_absent", "claims_dropped")


def study_dataset(run: Run, request: DataRequest, *kinds: str, keeps_later: bool = False) -> Dataset:
    """The dataset named, or one of these kinds that is derived from it.

    `keeps_later` leaves in what came after --as-of, to score a fit against.
    """
    source = run.dataset(request.dataset, *kinds, *LEDGER_KINDS)
    kind = "panel" if "panel" in kinds else kinds[0]
    cut = read_cut(source, kind, request, keeps_later)
    if cut is None:
        return source
    # Imported late: it brings in the loaders, which a study of loaded data does not need.
    from ....warehouse.derived.versions import derive

    volumes = run.dataset(cut.premium_from, "series", "triangle") if cut.premium_from else None
    if volumes and (cut := with_filters(cut, request, source, volumes)).where:
        message = (
            f"The claims where {' and '.join(cut.where)} are set against all the premium or exposure of their "
            f"segment, as '{volumes.name}' is not split that way."
        )
        run.note("info", "premium_not_split", message)
    name = f"{source.name} ({cut.description})"
    derive(run.db, source, volumes, cut, name, is_automatic=True)
    return run.dataset(name, cut.kind)


def select_segments(run: Run, dataset: Dataset, request: DataRequest) -> list[Segment]:
    """Apply --by, --total and --where, and store the segments that result."""
    segments = choose_segments(run.db, dataset, request.by_columns, remaining_conditions(dataset, request))
    run.store_segments(segments)
    return segments


def note_data_warnings(run: Run, request: DataRequest) -> None:
    """Repeat the loads' warnings as notes of the run. --observed-from answers the one on a late start."""
    warnings = run.db.rows(
        "select code, message from meta.load_note "
        "where level = 'warning' and load_id in $loads order by load_id, note_number",
        loads=list(run.inputs),
    )
    for message, code in {warning["message"]: warning["code"] for warning in warnings}.items():
        if not (code == "records_begin_late" and request.observed_from):
            run.note("info" if code in _ALREADY_TREATED else "warning", code, message)
    note_findings(run, request.dataset, request.as_of)
