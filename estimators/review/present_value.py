"""Present values of a reserve's cash flows: the unwind of discount, a change of curve, and the cost of capital."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..findings import Floats
from ..reserve.discounting import discount_factors


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Amounts, the years until each falls due, and spot rates by term. Without rates nothing is discounted."""

    amounts: Floats
    years: Floats
    rates: Mapping[float, float]

    def value(self, rates: Mapping[float, float] | None = None, years_on: float = 0.0) -> float:
        """On the same curve `years_on` later, or on other `rates`. What has fallen due by then counts in full."""
        years = np.maximum(self.years - years_on, 0)
        return float(self.amounts @ discount_factors(years, self.rates if rates is None else rates))

    def unwind(self, years_on: float) -> float:
        """The rise in present value from the passage of time alone, the spot curve staying as it is."""
        return self.value(years_on=years_on) - self.value()

    def capital_years(self, decay: float = 1.0, floor: float = 0.0) -> float:
        """The sum over years t of w(t) * V(t) / (1 + r(t + 1))^(t + 1), with w(t) = max(decay^t, floor).

        V(t) is the value at t of what is still unpaid then, at forward rates. Capital in proportion to V costs this
        much for each unit of the rate and of capital over V(0).
        """
        starts = np.arange(float(math.ceil(self.years.max(initial=0))))
        present = self.amounts * discount_factors(self.years, self.rates)
        unpaid = (self.years >= starts[:, None]) @ present / discount_factors(starts, self.rates)
        return float(np.maximum(decay**starts, floor) * unpaid @ discount_factors(starts + 1, self.rates))
