"""Reserve panels whose bias is known: the process of Bierens and Bradford (2005), with optional reserve revisions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..findings import Refused

BETA = (1.0, 0.95, 0.90, 0.86, 0.81, 0.82, 0.84, 0.86, 0.88, 0.89)

# Five kinds of line, from short-tailed to long-tailed. Further lines repeat them.
_SHARE_LEFT_UNPAID = (0.45, 0.55, 0.65, 0.75, 0.85)
_LOSS_RATIO = (0.70, 0.75, 0.80, 0.85, 0.90)
_ORIGIN_SCATTER = 0.1
_LAST_AGE = 6
_PREMIUM = 1_000_000.0


def simulate_panel(
    *,
    beta: Sequence[float] = BETA,
    years: tuple[int, int] = (1986, 1994),
    line_count: int = 5,
    news: float = 0.0,
    gamma: float = 0.6,
    delta: float = 0.2,
    theta: float = 5.0,
    constant: float = 0.0,
    calendar_shock: float = 0.0,
    seed: int | np.random.Generator = 0,
) -> pd.DataFrame:
    """One row for each line, origin and year at ages 0 to 6, with payment, reserve and premium.

    `years` are the first and last payment years. `beta` starts at the year end before them, and its last value
    carries on. A payment expected to be x of premium has the standard deviation gamma x^(1+delta) exp(-theta x), and
    `constant` is added to it. `news` is the standard deviation of each year's log revision of what remains to be paid.
    `calendar_shock` is that of unforeseen inflation, which moves a year's payments and reserves in every line.
    """
    year_ends = np.arange(years[0] - 1, years[1] + 1)
    _check(beta, len(year_ends), news, (gamma, delta, theta))
    random = np.random.default_rng(seed)
    origins = np.arange(year_ends[0] - _LAST_AGE, year_ends[-1] + 1)
    line, origin, age = np.meshgrid(np.arange(line_count), origins, np.arange(_LAST_AGE + 1), indexing="ij")

    kind = line % len(_LOSS_RATIO)
    left_unpaid = np.take(_SHARE_LEFT_UNPAID, kind)
    ultimate = np.take(_LOSS_RATIO, kind) * random.lognormal(0, _ORIGIN_SCATTER, (len(origins), 1))
    revision = random.lognormal(-(news**2) / 2, news, age.shape)
    remaining = ultimate * np.cumprod(left_unpaid * revision, axis=2)
    expected = (1 - left_unpaid) * np.concatenate([ultimate[..., :1], remaining[..., :-1]], axis=2)
    std_dev = gamma * expected ** (1 + delta) * np.exp(-theta * expected)
    payment = constant + expected + std_dev * random.standard_normal(age.shape)

    year = origin + age
    seen = (year >= year_ends[0]) & (year <= year_ends[-1])
    # Drawn last, so that it changes no other draw.
    prices = np.cumprod(random.lognormal(-(calendar_shock**2) / 2, calendar_shock, len(year_ends)))
    money = _PREMIUM * prices[year[seen] - year_ends[0]]
    return pd.DataFrame(
        {
            "line": line[seen] + 1,
            "origin": origin[seen],
            "year": year[seen],
            "payment": money * payment[seen],
            "reserve": money * remaining[seen] / np.take(beta, year[seen] - year_ends[0], mode="clip"),
            "premium": _PREMIUM,
        }
    )


def _check(beta: Sequence[float], year_ends: int, news: float, noise: tuple[float, ...]) -> None:
    code = "invalid_simulation"
    if year_ends < 2:
        raise Refused(code, "The last payment year is before the first. Give them in order.")
    if not len(beta) or not all(0.01 <= value <= 100 for value in beta):
        raise Refused(code, "Each beta must lie between 0.01 and 100; 1 means no bias.")
    if len(beta) > year_ends and beta is not BETA:
        raise Refused(code, f"There are {len(beta)} betas for {year_ends} year ends. Give fewer, or more years.")
    if not 0 <= news <= 1:
        raise Refused(code, f"--news {news:g} is not between 0 and 1. Write 10% for revisions of about 10% a year.")
    if not all(0 <= value <= 100 for value in noise):
        raise Refused(code, "Gamma, delta and theta must each lie between 0 and 100.")
