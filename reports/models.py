"""What the reports call a model and say of its method, from its study's registry."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module

from ..estimators.registry import ModelEntry
from .names import in_words

_ESTIMATORS = {"backtest": "reserve", "review": "reserve", "score": "severity"}
# Names that stand where a model's does, but that --model does not take.
_OTHER_TITLES = {
    "frequency-severity": "Frequency \N{MULTIPLICATION SIGN} severity",
}


@cache
def _registry(study: str) -> Mapping[str, ModelEntry]:
    """Imported late, since one study's report should not load another's estimators."""
    models = import_module(f"...estimators.{_ESTIMATORS.get(study, study)}.models", __name__).MODELS
    return {name: entry for name, entry in models.items() if isinstance(entry, ModelEntry)}


def model_title(model: str, study: str) -> str:
    """A trend's model may be a sum, as in 'arima + ar'."""
    entries = _registry(study)
    measure, dot, bare = model.rpartition(".")
    if dot:
        return f"{in_words(measure)} {_in_sentence(bare, study)}"
    parts = model.split(" + ")
    return " + ".join(
        entries[part].title if part in entries else _OTHER_TITLES.get(part, part.capitalize()) for part in parts
    )


def the_model(model: str, study: str) -> str:
    """'the Mack model', for the middle of a sentence."""
    return "the selection" if model == "selection" else f"the {_in_sentence(model, study)} model"


def _in_sentence(model: str, study: str) -> str:
    title, entry = model_title(model, study), _registry(study).get(model)
    return title if entry and entry.is_proper_name else title[0].lower() + title[1:]


def model_method(model: str, study: str) -> str:
    """Empty for a name that is no model's."""
    entry = _registry(study).get(model.rpartition(".")[2])
    return entry.method if entry else ""


def reserve_models_that(trait: str) -> list[str]:
    """The reserving models whose entry has this flag set."""
    return [name for name, entry in _registry("reserve").items() if getattr(entry, trait)]


def cost_models_that(trait: str) -> list[str]:
    """The claim cost models whose entry has this flag set."""
    return [name for name, entry in _registry("severity").items() if getattr(entry, trait)]
