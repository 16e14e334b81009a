"""The trend command's options: checked against one another, and turned into settings."""

from dataclasses import replace

from ....estimators.findings import Note
from ....estimators.registry import unused_option_note
from ....estimators.trend.models import MODELS
from ....estimators.trend.settings import TrendSettings
from ....estimators.trend.weighted import CREDIBILITY_WEIGHTED
from ....warehouse.errors import LossbookError
from ....warehouse.periods import Period, parse_date, parse_period
from ...options.trend import TrendOptions
from ..common.study import chosen_models

_MOST_DRIVERS = 2
_NEEDS = {
    "screen": "driver",
    "driver_forecast": "driver",
    "driver_trend": "driver",
    "driver_drift": "driver",
    "hindsight": "driver",
    "credibility": "complement",
    "full_credibility": "complement",
    "in_force": "effective",
    "policy_term": "effective",
    "future_trend": "selected_trend",
}
_MUTUALLY_EXCLUSIVE = (
    ("driver_forecast", "driver_trend", "hindsight"),
    ("credibility", "full_credibility"),
    ("effective", "trend_to"),
    ("seasons", "drop_below"),
)


def complete_options(options: TrendOptions) -> TrendOptions:
    """With the models and the backtest that the others imply. Options that conflict are refused."""
    backtest = options.backtest or bool(options.backtest_origin)
    usable = [name for name, entry in MODELS.items() if options.driver or entry.drivers != "required"]
    every_model = [name for name in usable if not MODELS[name].pools_segments]
    models = chosen_models(options.model, every_model if backtest else ["auto"])
    if options.credibility == "estimated" and CREDIBILITY_WEIGHTED.name not in models:
        models = (CREDIBILITY_WEIGHTED.name, *models)
    completed = replace(options, backtest=backtest, driver=tuple(dict.fromkeys(options.driver)), model=models)
    _refuse_conflicts(completed)
    _refuse_wrong_counts(completed)
    return completed


def _refuse_conflicts(options: TrendOptions) -> None:
    given = _given(options)
    if options.credibility == "estimated":
        # The segments are each other's complement, unless another is named.
        given.add("complement")
    elif pooled := [model for model in options.model if MODELS[model].pools_segments]:
        raise LossbookError(f"The {pooled[0]} model needs --credibility estimated. Add it.")
    for name, needed in _NEEDS.items():
        if name in given and needed not in given:
            raise LossbookError(f"{_flag(name)} needs {_flag(needed)}. Add it, or drop {_flag(name)}.")
    for exclusive in _MUTUALLY_EXCLUSIVE:
        if len(both := [_flag(name) for name in exclusive if name in given]) > 1:
            raise LossbookError(f"{' and '.join(both)} contradict each other. Keep one.")


def unused_option_notes(options: TrendOptions) -> list[Note]:
    return unused_option_note(MODELS, options.given(), options.model)


def _given(options: TrendOptions) -> set[str]:
    return {name.replace("-", "_") for name in options.given()}


def _refuse_wrong_counts(options: TrendOptions) -> None:
    drivers = len(options.driver)
    if not drivers and (models := [model for model in options.model if MODELS[model].drivers == "required"]):
        raise LossbookError(f"The {models[0]} model needs a price or wage index. Name one with --driver.")
    if drivers > _MOST_DRIVERS and not options.screen:
        raise LossbookError(f"An equation takes one or two drivers, not {drivers}. Add --screen to choose among them.")
    for name, values in (("driver_forecast", options.driver_forecast), ("driver_trend", options.driver_trend)):
        if len(values) not in (0, 1, drivers):
            raise LossbookError(f"Give {_flag(name)} once, or once for each --driver and in their order.")
    if options.losses and len(options.losses) != max(1, len(options.experience)):
        raise LossbookError("Give --losses once for each --experience, in their order.")
    if len(set(options.experience)) < len(options.experience):
        raise LossbookError("--experience names one period twice. Keep one.")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def read_settings(options: TrendOptions) -> TrendSettings:
    return TrendSettings(
        horizon=options.horizon or 0,
        points=options.points or 0,
        drift=options.driver_drift or 0,
        seasons=_seasons(options.seasons),
        intercept=not options.no_intercept,
        drop_below=TrendSettings.drop_below if options.drop_below is None else options.drop_below,
        logs=options.logs,
        scale_form=options.scale_form,
        first_stage_seasons=_seasons(options.first_stage_seasons),
        screen=options.screen,
        conventions=options.conventions or "sound",
    )


def _seasons(text: str | None) -> tuple[int, ...] | None:
    if text is None:
        return None
    return () if text == "none" else tuple(sorted({int(part) for part in text.split(",")}))


def month_span(text: str, year_end: int) -> range:
    """The months of a period, a date or a range of them, as month numbers."""
    first, last = (_period(part, year_end) for part in (text.partition("..")[0], text.rpartition("..")[2]))
    if last.first_month + last.months <= first.first_month:
        raise LossbookError(f"The range {text} ends before it begins. Swap its ends.")
    return range(first.first_month, last.first_month + last.months)


def periods_within(text: str, months: int, year_end: int) -> list[Period]:
    """The periods of this length that the span touches."""
    span = month_span(text, year_end)
    first = span.start - (span.start - year_end) % months
    return [Period(month, months, year_end) for month in range(first, span.stop, months)]


def _period(text: str, year_end: int) -> Period:
    return parse_period(text, 1 if parse_date(text) else None, year_end)
