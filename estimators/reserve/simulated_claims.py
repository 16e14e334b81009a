"""Simulated claim transactions, whose future is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_DAYS = 365.25
# Each injury's share of claims, and its cost relative to a minor one.
INJURIES = {"minor": (0.70, 1.0), "moderate": (0.25, 2.5), "severe": (0.05, 8.0)}
REPRESENTED_SHARE, REPRESENTED_FACTOR = 0.35, 1.6
MINOR_COST, COST_SIGMA = 2000.0, 0.8
REPORT_DELAY_YEARS, SETTLEMENT_YEARS = 0.15, 1.2
LATER_PAYMENTS = 2.0
CASE_SIGMA = 0.25
CLAIMS_PER_EXPOSURE, LOSS_RATIO = 0.05, 0.7


@dataclass(frozen=True)
class SimulatedBook:
    """`transactions` runs until the last claim is settled. `volumes` has premium and exposure by quarter."""

    transactions: pd.DataFrame
    volumes: pd.DataFrame


def simulate_book(
    claims: int, segments: int, first_year: int, years: int, inflation: float, adequacy: float, seed: int
) -> SimulatedBook:
    """Prices rise with the date of payment. A case reserve is on average `adequacy` times what is left to pay."""
    random = np.random.default_rng(seed)
    start = np.datetime64(f"{first_year}-01-01")
    days = int((np.datetime64(f"{first_year + years}-01-01") - start).astype(int))
    accident = np.sort(random.integers(0, days, claims))
    report = accident + random.exponential(REPORT_DELAY_YEARS * _DAYS, claims).astype(int)
    shares, factors = np.array(list(INJURIES.values())).T
    injury = random.choice(len(INJURIES), claims, p=shares)
    represented = random.random(claims) < REPRESENTED_SHARE
    expected = MINOR_COST * factors[injury] * REPRESENTED_FACTOR**represented
    cost = expected * random.lognormal(-(COST_SIGMA**2) / 2, COST_SIGMA, claims)
    duration = random.gamma(2, SETTLEMENT_YEARS / 2 * _DAYS * factors[injury] ** 0.3)

    # A claim's first row sets its reserve, and each later one is a payment.
    rows = 2 + random.poisson(LATER_PAYMENTS, claims)
    claim = np.repeat(np.arange(claims), rows)
    firsts = np.cumsum(rows) - rows
    waits, sizes = random.exponential(size=(2, len(claim)))
    waits[firsts] = sizes[firsts] = 0
    elapsed = _running_totals(waits, firsts, claim) / np.add.reduceat(waits, firsts)[claim]
    day = report[claim] + (duration[claim] * elapsed).astype(int)
    paid = (cost / np.add.reduceat(sizes, firsts))[claim] * sizes * (1 + inflation) ** (day / _DAYS)
    cents = np.round(paid * 100).astype(np.int64)
    left = np.add.reduceat(cents, firsts)[claim] - _running_totals(cents, firsts, claim)
    noise = random.lognormal(-(CASE_SIGMA**2) / 2, CASE_SIGMA, len(claim))
    reserve = np.round(left * adequacy * noise)

    names = np.array([f"{number:0{len(str(segments))}}" for number in range(1, segments + 1)])
    transactions = pd.DataFrame(
        {
            "claim_id": claim + 1,
            "book": pd.Categorical.from_codes(random.integers(0, segments, claims)[claim], pd.Index(names)),
            "accident_date": start + accident[claim],
            "report_date": start + report[claim],
            "transaction_date": start + day,
            "paid": cents / 100,
            # Every claim ends at zero, so the change at the next claim's first row is its whole reserve.
            "case_change": np.diff(reserve, prepend=0) / 100,
            "injury": pd.Categorical.from_codes(injury[claim], pd.Index(list(INJURIES))),
            "represented": pd.Categorical.from_codes(represented[claim].astype(int), pd.Index(["no", "yes"])),
        }
    )
    return SimulatedBook(transactions, _volumes(names, claims / segments / (4 * years), first_year, years, inflation))


def _running_totals(values: np.ndarray, firsts: np.ndarray, claim: np.ndarray) -> np.ndarray:
    """Running totals within each claim, whose first value is zero."""
    totals = np.cumsum(values)
    running: np.ndarray = totals - totals[firsts][claim]
    return running


def _volumes(names: np.ndarray, claims_a_quarter: float, first_year: int, years: int, inflation: float) -> pd.DataFrame:
    """Premium is set from the expected cost a year after the accident, so the loss ratio is near its target."""
    quarters = np.arange(4 * years)
    mix = sum(share * factor for share, factor in INJURIES.values())
    cost = MINOR_COST * mix * (1 + REPRESENTED_SHARE * (REPRESENTED_FACTOR - 1))
    premium = claims_a_quarter * cost * (1 + inflation) ** ((quarters + 0.5) / 4 + 1) / LOSS_RATIO
    return pd.DataFrame(
        {
            "book": np.repeat(names, len(quarters)),
            "period": [f"{first_year + quarter // 4}Q{quarter % 4 + 1}" for quarter in quarters] * len(names),
            "premium": np.tile(premium.round(2), len(names)),
            "exposure": claims_a_quarter / CLAIMS_PER_EXPOSURE,
        }
    )
