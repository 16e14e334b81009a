"""The actuary's choices as sentences. A report gives options as typed only where it says how to repeat the run."""

import re

from ..formats import joined
from ..models import model_title
from ..names import capitalised

# By option. {value} is the choice, or its part after "="; {key} is the part before, and {origins} that in words.
SENTENCES = {
    "ultimate": "The ultimate of {origins} is set to {amount}",
    "ibnr": "The IBNR of {origins} is set to {amount}",
    "add-reserve": "An amount of {amount} is added to {origins}",
    "range-from": "The selection takes its range from the {model} model",
    "hold-factors": "The previous analysis's age-to-age factors and tails are held",
    "exclude-cell": "The increment of {cell} months is excluded",
    "exclude-origin": "Nothing is estimated from {named}",
    "exclude-diagonal": "The {value} diagonal is excluded",
    "average": "Age-to-age factors are {average} averages",
    "latest": "Averages use the latest {value} age-to-age factors",
    "drop-high": "Averages exclude the highest {value} at each age",
    "drop-low": "Averages exclude the lowest {value} at each age",
    "selected-factor": "The age-to-age factor from {ages} months is {value}",
    "factor-to-ultimate": "The cumulative factor from {key} months is {value}",
    "floor-factors": "No cumulative factor is below 1",
    "mack-sigma": "Mack's last sigma follows the {value} rule",
    "last-sigma": "Mack's last sigma is {value}",
    "prior-loss-ratio": "The a priori loss ratio is {ratio} for {origins}",
    "iterations": "Benktander's method is iterated {value} times",
    "rate-change": "Premium rates change by {value} from {key}",
    "policy-term": "Policies run for {value} months",
    "law-change": "The cost of claims changes by {value} from {key}",
    "loss-trend": "The loss trend is {value} a year",
    "decay": "Cape Cod's decay factor is {value}",
    "loss-ratio-origins": "The expected loss ratio is derived from {named}",
    "trim-loss-ratios": "The expected loss ratio excludes the highest and the lowest",
    "growth-curve": "Clark's growth curve is {value}",
    "severity-trend": "The severity trend is {value} a year",
    "pool-severity-from": "One severity is used from {value} months on",
    "closing-ratio": "Case reserves at the last age are paid at {value} times their amount",
    "ratio-form": "The ratio to paid has {value} development",
    "tail": "The tail {tail}",
    "tail-error": "The tail factor's standard error is {value}",
    "tail-sigma": "Mack's sigma for the tail is {value}",
    "bondy-exponent": "The Bondy exponent is {value}",
    "tail-from": "The tail is fitted to the factors from {value} months on",
    "tail-cutoff": "The tail is fitted to factors above {value}",
    "tail-to": "The tail runs {horizon}",
    "open-origin": "An unfinished {origin} is reserved for {claims}",
    "open-premium": "The premium of an unfinished {origin} is the {value} premium",
    "interpolate": "Factors come from year-end diagonals, and are interpolated",
    "future-trend": "Future inflation is {value} a year",
    "future-trend-error": "The standard error of future inflation is {value}",
    "past-trend": "Past inflation was {value} a year",
    "future-index-trend": "The price index grows by {value} a year",
    "discount-rate": "The discount rate is {value}{term}",
    "direction": "A trend is fitted by {direction}",
    "origin-break": "A new level starts at {named}",
    "development-break": "A new development trend starts at {age}",
    "calendar-break": "A new calendar trend starts after {value}",
    "flat-calendar": "There is no calendar trend before the first break",
    "first-age-level": "The first age has a level of its own",
    "age-weight": "Cells from {key} months on have a weight of {value}",
}
_TAIL_CURVES = {
    "exponential": "an exponential curve",
    "inverse-power": "an inverse power curve",
    "bondy": "Bondy's method",
}


def choice_sentences(option: str, choices: list[str], origin_word: str) -> str:
    """Several values of one option, such as a loss ratio for each year, make one sentence where they can."""
    if option == "prior-loss-ratio" and len(choices) > 1:
        for_all, *named = (_fields(choice, origin_word) for choice in choices)
        if not for_all["key"] and all(each["key"] for each in named):
            listed = joined(f"{each['ratio']} for {each['origins']}" for each in named)
            return f"The a priori loss ratio is {listed}, and otherwise {for_all['ratio']}."
    return " ".join(_sentence(option, choice, origin_word) for choice in choices)


def _sentence(option: str, choice: str, origin_word: str) -> str:
    fields = _fields(choice, origin_word)
    if option == "range-from":
        fields["model"] = model_title(choice, "reserve")
    if option == "select":
        return f"For {fields['origins']}, the selection is {_weights(fields['value'])}."
    if choice == "false":
        return f"Not applied: {SENTENCES.get(option, option).format_map(fields).lower()}."
    if option not in SENTENCES:
        return f"{capitalised(option.replace('-', ' '))}: {choice}."
    return SENTENCES[option].format_map(fields) + "."


def _fields(choice: str, origin_word: str) -> dict[str, str]:
    key, _, value = choice.rpartition("=")
    from_age = f" from {key} months" if key else ""
    return {
        "key": key,
        "value": value,
        "origin": origin_word,
        "origins": origins_in_words(key or "all", origin_word),
        "named": origins_in_words(value, origin_word),
        "amount": f"{float(value):,.10g}" if re.fullmatch(r"-?\d+(\.\d+)?", value) else value,
        "cell": value.replace(":", " at "),
        "ages": key.replace("-", " to "),
        "age": "every age" if value == "all" else f"{value} months",
        "average": "volume-weighted" if value == "volume" else value,
        "ratio": "that of the previous ultimate" if value == "prior" else value,
        "tail": f"follows {_TAIL_CURVES[value]}" if value in _TAIL_CURVES else f"factor{from_age} is {value}",
        "horizon": "without end" if value == "endless" else f"to {value} months",
        "claims": "its whole period" if value == "whole" else "the claims that have occurred",
        "term": f" at a term of {key} years" if key else "",
        "direction": origin_word if value == "origin" else f"{value} period",
    }


def origins_in_words(origins: str, origin_word: str) -> str:
    if origins == "all":
        return f"all {origin_word}s"
    if origins.startswith("newest-"):
        count = origins.removeprefix("newest-")
        return f"the latest {origin_word}" if count == "1" else f"the latest {count} {origin_word}s"
    first, dots, last = origins.partition("..")
    if not dots:
        return origins
    return f"{first} to {last}" if first and last else f"{first} and later" if first else f"{last} and earlier"


def _weights(listed: str) -> str:
    parts = [part.strip().partition(":") for part in listed.split(",")]
    titles = [model_title(model, "reserve", in_sentence=True) for model, _, _ in parts]
    if len(parts) == 1:
        return f"the {titles[0]} ultimate"
    weights = [_share(weight) if weight else 1 / len(parts) for _, _, weight in parts]
    return joined(
        f"{100 * weight / (sum(weights) or 1):.3g}% {title}" for weight, title in zip(weights, titles, strict=True)
    )


def _share(weight: str) -> float:
    return float(weight.removesuffix("%")) / (100 if weight.endswith("%") else 1)
