"""What the reports call models and columns."""

_TITLES = {
    "ar": "AR errors",
    "arh1": "ARH1",
    "arh2": "ARH2",
    "arima": "Seasonal ARIMA",
    "auto": "Auto model",
    "best": "Chosen by backtest",
    "bornhuetter-ferguson": "Bornhuetter-Ferguson",
    "cape-cod": "Cape Cod",
    "chain-ladder": "Chain ladder",
    "frequency-severity": "Frequency \N{MULTIPLICATION SIGN} severity",
    "gamma-glm": "Gamma GLM",
    "holt-winters": "Holt-Winters",
    "odp": "Over-dispersed Poisson",
    "ols": "OLS",
    "tested": "Chosen by tests",
}
_PROPER_NAMES = ("bornhuetter-ferguson", "cape-cod", "gamma-glm", "mack", "poisson")


def model_title(model: str) -> str:
    """A trend's model may be a sum, as in 'arima + ar'."""
    return " + ".join(_TITLES.get(part, part.capitalize()) for part in model.split(" + "))


def the_model(model: str) -> str:
    """'the Mack model', for the middle of a sentence."""
    if model == "selection":
        return "the selection"
    title = model_title(model)
    return f"the {title if model in _PROPER_NAMES else title[0].lower() + title[1:]} model"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_words(name: str) -> str:
    """'Calendar from 1985' for calendar_from_1985."""
    return capitalised(name.replace("_", " "))
