"""Which models a run fits to a triangle, and to which of its measures.

A model on the run's own measure goes by its bare name, and one on another by MEASURE.MODEL.
"""

from collections.abc import Iterable, Sequence

from ..findings import Note, Refused
from .assumptions import Assumptions
from .entry import ReserveModel
from .methods.measures import LOSS_MEASURES
from .models import DEFAULT_MODELS, MODELS
from .triangle import Triangle

STANDARD = "standard"

_ON_EACH_MEASURE = ("chain-ladder", "bornhuetter-ferguson", "cape-cod")
_ON_LOSSES = ("expected-loss", "frequency-severity")
_NEEDS_IN_WORDS = {"reported_count": "reported claim counts", "closed_count": "closed claim counts"}


def split_name(name: str, run_measure: str) -> tuple[str, str]:
    """The measure and the model."""
    measure, _, model = name.rpartition(".")
    return measure.casefold() or run_measure, model


def canonical_name(name: str, run_measure: str) -> str:
    measure, model = split_name(name, run_measure)
    return model if measure == run_measure else f"{measure}.{model}"


def entry_of(name: str) -> ReserveModel:
    model = name.rpartition(".")[2]
    if model not in MODELS:
        raise Refused("invalid_assumption", f"There is no model '{model}'. The choices are: {', '.join(MODELS)}.")
    return MODELS[model]


def is_comparable(measure: str, run_measure: str) -> bool:
    return measure == run_measure or (measure in LOSS_MEASURES and run_measure in LOSS_MEASURES)


def standard_models(run_measure: str, stochastic: str) -> list[str]:
    measures = LOSS_MEASURES if run_measure in LOSS_MEASURES else (run_measure,)
    names = [canonical_name(f"{measure}.{model}", run_measure) for model in _ON_EACH_MEASURE for measure in measures]
    return [stochastic, *names, *(_ON_LOSSES if run_measure in LOSS_MEASURES else ())]


def with_standard_expanded(asked: Sequence[str], run_measure: str) -> list[str]:
    """Every model that the run may fit, before those that lack data are left out."""
    stochastic = "auto" if "auto" in asked else DEFAULT_MODELS[0]
    groups = (standard_models(run_measure, stochastic) if name == STANDARD else [name] for name in asked)
    return list(dict.fromkeys(canonical_name(name, run_measure) for group in groups for name in group))


def measures_needed(names: Iterable[str], run_measure: str) -> list[str]:
    """The measures that the models project or require."""
    found = [run_measure]
    for name in names:
        found += [split_name(name, run_measure)[0], *(need for need in entry_of(name).needs if " " not in need)]
    return list(dict.fromkeys(found))


def models_for(triangle: Triangle, assumptions: Assumptions, asked: Sequence[str]) -> tuple[list[str], list[Note]]:
    """The default and standard models adapt to the data. One that is named is always tried, and may be refused."""
    if tuple(asked) in (DEFAULT_MODELS, ("auto", *DEFAULT_MODELS)):
        has_premium = triangle.premium is not None and (triangle.premium > 0).any()
        models = [name for name in asked if has_premium or name != "cape-cod"]
        return [*models, "bornhuetter-ferguson"] if assumptions.prior_loss_ratios else models, []
    named = {canonical_name(name, triangle.measure) for name in asked}
    models, left_out = [], dict[str, list[str]]()
    for name in with_standard_expanded(asked, triangle.measure):
        if name not in named and (lacking := _lacking(name, triangle, assumptions)):
            left_out.setdefault(lacking, []).append(name)
        else:
            models.append(name)
    reasons = [f"{', '.join(names)}, which would need {lacking}" for lacking, names in left_out.items()]
    message = f"Standard methods that are left out: {'; '.join(reasons)}."
    return models, [Note("info", "standard_methods_left_out", message)] if reasons else []


def _lacking(name: str, triangle: Triangle, assumptions: Assumptions) -> str | None:
    measure = split_name(name, triangle.measure)[0]
    for need in (measure, *entry_of(name).needs):
        if need == "premium or exposure":
            if not any(
                volumes is not None and (volumes > 0).any() for volumes in (triangle.premium, triangle.exposure)
            ):
                return need
        elif need == "a priori loss ratio":
            if not assumptions.for_measure(measure).prior_loss_ratios:
                return "an a priori loss ratio"
        elif " " not in need and triangle.cumulative_of(need) is None:
            return _NEEDS_IN_WORDS.get(need, f"{need} losses")
    return None
