"""Warnings for a study that has open claims but was not told of them."""

from ....reports.formats import plural
from ....warehouse.loaders.fields import plain_name
from ....warehouse.runs import Run
from ...options.severity import SeverityOptions, condition_columns
from .claim_columns import ClaimColumns

_OPEN_VALUES = "('open', 'opened', 'reopened', 're-opened', 'o', 'pending', 'outstanding')"


def note_open_claims(run: Run, columns: ClaimColumns, options: SeverityOptions, where: str) -> None:
    """Looks in the text columns with 'status' in their name, and in any that --where filters on."""
    filtered = {columns.name(name, "--where") for name in condition_columns(options.where)}
    for name in columns.names:
        if name not in filtered and "status" not in plain_name(name):
            continue
        kind, value = columns.value(name, "--open")
        # Outside a status column, such as a region, O need not mean open.
        words = _OPEN_VALUES if "status" in plain_name(name) else "('open')"
        is_open = f"lower(trim({value})) in {words}"
        if kind != "text" or not (values := columns.distinct(value, is_open)):
            continue
        remedy = " ".join(f"--open {name}={each}" for each in values)
        kept = columns.db.value(f"select count(*) from {columns.source} where {is_open} and {where}")
        if not kept and name in filtered:
            message = (
                "The filter leaves out the open claims. Large claims take longer to settle, so closed claims alone "
                f"understate the cost. Replace the filter with {remedy}."
            )
            run.note("warning", "open_claims_left_out", message)
        elif kept and "paid" in plain_name(options.cost):
            message = (
                f"For {plural(kept, 'open claim')}, {options.cost} to date is taken as the final cost, which "
                f"understates it. Add {remedy}."
            )
            run.note("warning", "open_claims_at_paid", message)
