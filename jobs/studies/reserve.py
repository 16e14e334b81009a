"""The reserve study: every model on every triangle."""

from ...estimators.findings import Refused
from ...estimators.reserve.assumptions import Assumptions
from ...estimators.reserve.models import MODELS
from ...estimators.reserve.plausibility import check_plausible
from ...warehouse.errors import LossbookError
from ...warehouse.runs import Run
from ..study import Findings
from ..task import Options
from .reserve_tables import ReserveTables
from .triangles import Prepared, prepare_triangles

_BALANCES = ("case_reserve", "bulk_reserve")


def fit_reserves(run: Run, options: Options) -> None:
    if options["measure"] in _BALANCES:
        raise LossbookError(f"{options['measure']} is a balance and has no ultimate. Use --measure paid or incurred.")
    assumptions = _assumptions(options)
    findings, tables = Findings(run), ReserveTables(options["measure"])
    prepared: dict[str, Prepared] = {}
    for segment, found in prepare_triangles(run, options).items():
        if isinstance(found, Refused):
            findings.refuse(segment, None, found)
        else:
            prepared[segment] = found
            findings.add(segment, None, notes=found.triangle.notes())

    for model in options["model"]:
        fits = MODELS[model]([each.triangle for each in prepared.values()], assumptions)
        for (segment, source), fit in zip(prepared.items(), fits, strict=True):
            if isinstance(fit, Refused):
                findings.refuse(segment, model, fit)
            else:
                findings.add(segment, model, coefficients=fit.coefficients, statistics=fit.statistics, notes=fit.notes)
                findings.add(segment, model, notes=check_plausible(fit, float(source.premium.sum())))
                tables.add(segment, model, source, fit)
    findings.store(has_results=tables.has_results)
    tables.store(run)


def _assumptions(options: Options) -> Assumptions:
    return Assumptions(
        directions=tuple(options["direction"]) or Assumptions.directions,
        future_trend=options["future_trend"],
        future_trend_error=options["future_trend_error"] or 0.0,
        future_index_trend=options["future_index_trend"],
        past_trend=options["past_trend"],
        with_incurred=options["with_incurred"],
        tail_to=options["tail_to"],
    )
