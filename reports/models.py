"""What the reports call a model and say of its method, from its study's registry."""

import re
from collections.abc import Mapping
from functools import cache
from importlib import import_module

from ..estimators.registry import ModelEntry
from .names import capitalised

_ESTIMATORS = {"backtest": "reserve", "review": "reserve", "score": "severity"}
_INITIALS = ("alae", "ulae")


@cache
def _registry(study: str) -> Mapping[str, ModelEntry]:
    """Imported late, since one study's report should not load another's estimators."""
    models: Mapping[str, ModelEntry] = import_module(
        f"...estimators.{_ESTIMATORS.get(study, study)}.models", __name__
    ).MODELS
    return models


def model_title(model: str, study: str, in_sentence: bool = False) -> str:
    """A reserving model may name its measure, as in 'incurred.mack', and a trend's may be a sum, as in 'arima + ar'."""
    entries = _registry(study)
    measure, dot, bare = model.rpartition(".")
    if dot:
        subject = measure.upper() if measure in _INITIALS else measure.replace("_", " ")
        title = f"{subject} {model_title(bare, study, in_sentence=True)}"
        return title if in_sentence else capitalised(title)
    title = " + ".join(entries[part].title if part in entries else part.capitalize() for part in model.split(" + "))
    keeps_capital = not in_sentence or (model in entries and entries[model].is_proper_name)
    return title if keeps_capital else title[0].lower() + title[1:]


def the_model(model: str, study: str) -> str:
    """'the Mack model', for the middle of a sentence."""
    return "the selection" if model == "selection" else f"the {model_title(model, study, in_sentence=True)} model"


def with_titles(message: str, study: str) -> str:
    """A note's text with titles for the models and measures that it names as they are typed."""
    entries = _registry(study)

    def title(match: re.Match[str]) -> str:
        is_typed = match[0].rpartition(".")[2] in entries and not match[0].isalpha()
        return model_title(match[0], study, in_sentence=True) if is_typed else match[0]

    titled = re.sub(r"(?<![\w-])(?:[a-z_]+\.)?[a-z]+(?:-[a-z]+)*", title, message)
    return re.sub(r"\b(closed|reported|open|bulk|case)_(count|reserve)\b", r"\1 \2", titled)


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
