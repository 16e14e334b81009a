"""Parsers for the values of the judgement options. Each raises ValueError with the rest of a sentence on the text."""

import re
from collections.abc import Callable

from ...warehouse.periods import parse_date, parse_end
from .types import RATE, parse_finite, parse_ratio

_LABEL = r"\d{4}(?:Q[1-4]|H[12]|-\d\d(?:/\d{4}-\d\d)?)?"
_ORIGINS = re.compile(rf"all|newest-[1-9]\d{{0,3}}|{_LABEL}(?:\.\.(?:{_LABEL})?)?|\.\.{_LABEL}", re.ASCII)


def parse_origins(text: str) -> str:
    if not _ORIGINS.fullmatch(text):
        raise ValueError("does not name origins. Write 1997, 1997Q2, 1995..1997, 1995.., newest-2 or all.")
    return text


def parse_age(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and 1 <= int(text) <= 1800):
        raise ValueError("needs an age of 1 to 1800 months.")
    return int(text)


def parse_non_negative(text: str) -> float:
    number = parse_ratio(text)
    if not 0 <= number < 1e15:
        raise ValueError("is negative or too large.")
    return number


def or_keywords(parse: Callable[[str], object], *words: str) -> Callable[[str], object]:
    def parse_either(text: str) -> object:
        try:
            return text if text in words else parse(text)
        except ValueError as error:
            raise ValueError(f"{error} It may also be {' or '.join(words)}.") from None

    return parse_either


def parse_diagonal(text: str) -> str:
    parse_end(text)
    return text


def parse_cell(text: str) -> tuple[str, int]:
    origin, colon, age = text.partition(":")
    if not colon:
        raise ValueError("is not a cell. Write the origin and the age in months, as in 1995:24.")
    return parse_origins(origin), parse_age(age)


def parse_value_at_age(text: str) -> tuple[int, float]:
    age, equals, value = text.partition("=")
    if not equals:
        raise ValueError("needs an age in months and a value, as in 24=1.25.")
    return parse_age(age), parse_non_negative(value)


def parse_selected_factor(text: str) -> tuple[int | tuple[int, int], float]:
    first, dash, rest = text.partition("-")
    if not dash or "=" in first:
        return parse_value_at_age(text)
    last, factor = parse_value_at_age(rest)
    if parse_age(first) >= last:
        raise ValueError("must run from one age to a later one, as in 12-24=3.2.")
    return (parse_age(first), last), factor


def parse_dated_change(text: str) -> tuple[str, float]:
    when, equals, rate = text.partition("=")
    if not equals or (day := parse_date(when)) is None:
        raise ValueError("needs the day on which it takes effect and a rate, as in 2024-07-01=5%.")
    return day.isoformat(), RATE.convert(rate, None, None)


def parse_decay(text: str) -> float:
    if not 0 <= (decay := parse_ratio(text)) <= 1:
        raise ValueError("is not a weight from 0 to 1.")
    return decay


def parse_tail(text: str) -> object:
    return (
        parse_value_at_age(text)
        if "=" in text
        else or_keywords(parse_finite, "exponential", "inverse-power", "bondy")(text)
    )


def parse_a_priori(text: str) -> tuple[str, object]:
    origins, _, value = text.rpartition("=")
    return parse_origins(origins or "all"), or_keywords(parse_non_negative, "prior")(value)


def parse_origin_amount(text: str) -> tuple[str, float]:
    origin, equals, amount = text.partition("=")
    if not equals or not re.fullmatch(r"-?[\d.]+(e[+-]?\d+)?", amount, re.ASCII | re.IGNORECASE):
        raise ValueError("needs an origin and an amount in plain digits, as in 2024=1250000.")
    if abs(number := parse_finite(amount)) >= 1e15:
        raise ValueError("is too large.")
    return parse_origins(origin), number


def override_parser(kind: str) -> Callable[[str], tuple[str, tuple[str, float]]]:
    def read(text: str) -> tuple[str, tuple[str, float]]:
        origin, amount = parse_origin_amount(text)
        return origin, (kind, amount)

    return read


def parse_weights(text: str) -> tuple[str, dict[str, float]]:
    origins, _, listed = text.rpartition("=")
    parts = [part.strip().partition(":") for part in listed.split(",")]
    weights = {model: parse_non_negative(weight) if colon else 1 / len(parts) for model, colon, weight in parts}
    if len(weights) < len(parts) or "" in weights:
        raise ValueError("must name each model once, as in 1997=mack:0.25,cape-cod:0.75.")
    return parse_origins(origins or "all"), weights


def parse_spot_rate(text: str) -> tuple[float, float]:
    years, _, rate = text.rpartition("=")
    return parse_non_negative(years or "0"), RATE.convert(rate, None, None)
