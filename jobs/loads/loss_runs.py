"""Loading loss runs, whose valuation dates may stand outside their rows."""

from dataclasses import replace

from ...warehouse.loaders.loss_run.loading import draft
from ...warehouse.loaders.loss_run.valuation_dates import share_date_order, stated_dates
from ...warehouse.storage.session import Session
from ..options.loads import LoadLossRunOptions
from ..outcome import Outcome
from .pipeline import load_request, loading, stage_input, store_loads


def load_loss_runs(session: Session, options: LoadLossRunOptions) -> Outcome:
    session.db.use_all_cores()
    with loading(session) as scratch:
        load = load_request("loss-run", stage_input(session, options, scratch), options)
        # A file's name may give its date, so the same bytes under another name are another load.
        dated = zip(load.sheets, stated_dates(share_date_order(load.heads), load.options), strict=True)
        valuations = sorted([sheet.sha256, str(stated.day)] for sheet, stated in dated if stated)
        load = replace(load, recorded_options={**load.recorded_options, "valuations": valuations})
        return store_loads(session, draft, [load], options.dry_run)
