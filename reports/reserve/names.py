"""What the report calls models, terms and measures."""

from ...warehouse.database import Row

_TITLES = {
    "odp": "Over-dispersed Poisson",
    "bornhuetter-ferguson": "Bornhuetter-Ferguson",
    "cape-cod": "Cape Cod",
    "chain-ladder": "Chain ladder",
}
_NAMED_FOR_PEOPLE_OR_PLACES = ("mack", "bornhuetter-ferguson", "cape-cod")


def model_title(model: str) -> str:
    return _TITLES.get(model, model.capitalize())


def the_model(model: str) -> str:
    """'the Mack model', for the middle of a sentence."""
    if model == "selection":
        return "the selection"
    title = model_title(model)
    return f"the {title if model in _NAMED_FOR_PEOPLE_OR_PLACES else title[0].lower() + title[1:]} model"


def in_words(name: str) -> str:
    """'Calendar from 1985' for calendar_from_1985."""
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def as_typed(choice: Row) -> str:
    return f"--{choice['option']}" + ("" if choice["choice"] == "true" else f" {choice['choice']}")
