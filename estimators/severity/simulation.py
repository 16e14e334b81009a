"""The simulated claims of Corro (1998)."""

import numpy as np
import pandas as pd

from ..findings import Refused


def simulate_claims(size: int = 10_000, sigma: float = 0.25, seed: int = 0) -> pd.DataFrame:
    """ln(cost) = 2 + serious / 2 + ln(wage) + a normal error. `true_mean` is each claim's expected cost.

    Half the claims are serious. Wages are lognormal around 40, with a deviation of 0.3 on logs and a ceiling of 90.
    """
    if size < 1 or not 0 <= sigma <= 5:
        raise Refused("unusable_simulation", "The size must be at least 1, and sigma between 0 and 5.")
    random = np.random.default_rng(seed)
    serious = random.integers(2, size=size)
    wage = np.minimum(random.lognormal(np.log(40), 0.3, size), 90)
    median = wage * np.exp(2 + serious / 2)
    return pd.DataFrame(
        {
            "claim_id": np.arange(1, size + 1),
            "serious": serious,
            "wage": wage,
            "cost": median * random.lognormal(0, sigma, size),
            "true_mean": median * np.exp(sigma**2 / 2),
        }
    )
