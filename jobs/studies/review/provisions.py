"""Provisions besides the loss reserve: other measures, ULAE, a risk adjustment and a cost-of-capital margin."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....estimators.reserve.methods.measures import LOSS_MEASURES
from ....estimators.review.ulae import ulae_ratio, ulae_reserve
from ....reports.models import model_title
from ....warehouse.errors import LossbookError
from ....warehouse.runs import Run
from ...options.review import ReviewOptions
from .ledger import ledger_points
from .notes import in_segments
from .refits import RepeatableRun
from .risk_margins import Provision, cost_of_capital, risk_adjustment
from .runs import Valuation


def store_provisions(run: Run, repeat: RepeatableRun, options: ReviewOptions) -> None:
    rows = [*_other_measures(repeat.valuation), *_ulae(run, repeat.valuation, options)]
    if options.risk_adjustment is not None:
        rows += risk_adjustment(repeat, options.risk_adjustment)
    if options.cost_of_capital is not None:
        rows += cost_of_capital(repeat, options.cost_of_capital, options)
    run.store("review_provision", pd.DataFrame(rows, columns=Provision._fields))


def _other_measures(closing: Valuation) -> Iterator[Provision]:
    """Such as ALAE or salvage, each by the first model that the run fitted to it."""
    seen = set()
    for row in closing.rows("reserve_total"):
        key, is_amount = (row["segment"], row["measure"]), not row["measure"].endswith("count")
        is_other = row["measure"] not in (*LOSS_MEASURES, closing.options.measure, "case_reserve", "bulk_reserve")
        if is_amount and is_other and row["segment"] in closing.totals and key not in seen:
            seen.add(key)
            yield Provision(*key, row["reserve"], f"{model_title(row['model'], 'reserve')}.")


def _ulae(run: Run, closing: Valuation, options: ReviewOptions) -> Iterator[Provision]:
    if options.ulae_ratio is not None:
        ratios = dict.fromkeys(closing.totals, (options.ulae_ratio, "A selected ratio"))
    elif options.ulae_from:
        ratios = _ratios_from(run, closing, options.ulae_from, options)
    else:
        return
    origins = pd.DataFrame(closing.rows("reserve_summary", "segment"), columns=["segment", "case_reserve", "ibnr"])
    sums = origins.astype({"case_reserve": float, "ibnr": float}).groupby("segment").sum(skipna=False)
    for segment, (ratio, source) in ratios.items():
        if segment not in sums.index or sums.loc[segment].isna().any():
            raise LossbookError(
                f"The ULAE reserve needs case reserves and IBNR{in_segments([segment])}. Review a run on paid or "
                "incurred, of data that has both."
            )
        case_reserve, ibnr = sums.loc[segment].to_numpy()
        amount = ulae_reserve(ratio, case_reserve, ibnr, options.pure_ibnr, options.ulae_opening)
        basis = (
            f"{source} of {ratio:.2%}, with {options.ulae_opening:.0%} of the work done when a claim is opened and "
            f"{options.pure_ibnr:.0%} of IBNR for unreported claims."
        )
        yield Provision(segment, "ulae", amount, basis)


def _ratios_from(run: Run, closing: Valuation, name: str, options: ReviewOptions) -> dict[str, tuple[float, str]]:
    found = ledger_points(run, run.dataset(name, "series"), closing, "--ulae-from")
    needed = ["paid_ulae", "paid", *(["incurred"] if options.ulae_method == "kittel" else [])]
    ratios = {}
    for segment in closing.totals:
        points = found.get(segment, found.get(None, pd.DataFrame())).reindex(columns=needed).dropna(how="all")
        if options.ulae_years and len(points):
            points = points[points.index > points.index.max() - pd.DateOffset(years=options.ulae_years)]
        if points.empty or points.isna().any(axis=None) or not points[needed[1:]].sum(axis=None) > 0:
            raise LossbookError(
                f"--ulae-from: '{name}' needs the series {', '.join(needed)}{in_segments([segment])}, for every "
                f"calendar period used up to {closing.valuation_date}. Load them with 'lossbook load series'."
            )
        ratio = ulae_ratio(*(np.asarray(points[series]) for series in needed))
        method = "Kittel's ratio" if options.ulae_method == "kittel" else "The classical paid-to-paid ratio"
        first, last = points.index.min().year, points.index.max().year
        ratios[segment] = ratio, f"{method} for {first}" + (f" to {last}" if last > first else "")
    return ratios
