"""Gross, ceded and net of reinsurance, from two reserve runs at one date."""

import pandas as pd

from ....warehouse.errors import LossbookError, listing
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from .notes import in_segments
from .runs import Valuation, basis_difference

# Net may be above gross by this share of an origin's ultimate, which is rounding.
_ROUNDING = 1e-9


def find_net(gross: Valuation, job: str) -> Valuation:
    """The job's newest run at the same valuation date."""
    newest = Valuation.of_study(gross.db, "reserve", "--net", job)
    run_id = gross.db.value(named_query("review/run_at_valuation"), job=job, valuation=gross.valuation_date)
    if run_id is None:
        raise LossbookError(f"--net: '{newest.job}' has no run valued at {gross.valuation_date}. Run it at that date.")
    net = Valuation(gross.db, run_id)
    if net.job == gross.job:
        raise LossbookError(f"--net: '{job}' is the job under review. Name the one that is net of reinsurance.")
    if difference := basis_difference(gross, net):
        raise LossbookError(f"--net: '{gross.job}' and '{job}' differ in {difference}. Run one again like the other.")
    return net


def store_net(run: Run, gross: Valuation, net: Valuation) -> None:
    found = [each.headline_rows("reserve_by_origin", "origin_start") for each in (gross, net)]
    rows = []
    for segment, net_segment in _matched_segments(gross, net).items():
        gross_rows, net_rows = (
            {row["origin"]: row for row in each} for each in (found[0][segment], found[1][net_segment])
        )
        if unmatched := sorted(gross_rows.keys() ^ net_rows.keys()):
            raise LossbookError(
                f"--net: only one of '{gross.job}' and '{net.job}' has {listing(unmatched)}{in_segments([segment])}. "
                "Load the same origins for both."
            )
        for origin in gross_rows:
            row = {"segment": segment, "origin": origin}
            for name, column in (("ultimate", "ultimate"), ("unpaid", gross.unpaid_column)):
                amounts = gross_rows[origin][column], net_rows[origin][column]
                if None in amounts:
                    raise LossbookError(f"--net needs paid losses{in_segments([segment])}, gross and net. Load them.")
                row |= {
                    f"gross_{name}": amounts[0],
                    f"ceded_{name}": amounts[0] - amounts[1],
                    f"net_{name}": amounts[1],
                }
            rows.append(row)
    frame = pd.DataFrame(rows)
    run.store("review_net", frame)
    lowest = frame[["ceded_ultimate", "ceded_unpaid"]].min(axis=1)
    if len(above := frame[lowest < -_ROUNDING * frame["gross_ultimate"].abs()]):
        where = f"{listing(sorted(set(above['origin'])), 4)}{in_segments(list(dict.fromkeys(above['segment'])))}"
        run.note("warning", "net_above_gross", f"Net is above gross for {where}. Decide which selection to change.")


def _matched_segments(gross: Valuation, net: Valuation) -> dict[str, str]:
    """By the columns that both runs have, apart from one such as a basis, whose values they never share."""
    values = [{segment: each.segment_values[segment] for segment in each.totals} for each in (gross, net)]

    def seen(side: int, column: str) -> set[str | None]:
        return {by_column.get(column) for by_column in values[side].values()}

    names = {column for by_column in values[0].values() for column in by_column}
    columns = sorted(column for column in names if seen(0, column) & seen(1, column))
    keys = [
        {tuple(by_column[column] for column in columns): segment for segment, by_column in side.items()}
        for side in values
    ]
    if keys[0].keys() != keys[1].keys() or any(len(key) < len(side) for key, side in zip(keys, values, strict=True)):
        raise LossbookError(
            f"--net: '{gross.job}' has the segments {listing(gross.totals)}, and '{net.job}' has "
            f"{listing(net.totals)}. Run both with the same --by, on the same business."
        )
    return {segment: keys[1][key] for key, segment in keys[0].items()}
