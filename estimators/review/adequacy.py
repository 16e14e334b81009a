"""A booked reserve against the model's distribution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..findings import Floats
from ..reserve.results import PROBABILITIES


@dataclass(frozen=True)
class Booked:
    """The booked reserve, the part of it that is for a tail which the model lacks, and the model's estimate."""

    booked_source: str
    booked_reserve: float
    booked_for_tail: float
    needed_reserve: float

    @property
    def margin(self) -> float:
        return self.booked_reserve - self.booked_for_tail - self.needed_reserve

    def probability(self, reserve: float, quantiles: Floats) -> float:
        """The probability of sufficiency, from the `quantiles` of `reserve` at PROBABILITIES. NaN without a range."""
        if len(quantiles) != len(PROBABILITIES) or not quantiles[-1] > quantiles[0]:
            return math.nan
        return float(np.interp(reserve + self.margin, quantiles, PROBABILITIES))


def sum_booked(parts: Sequence[Booked]) -> Booked:
    sources = {part.booked_source for part in parts}
    return Booked(
        booked_source=sources.pop() if len(sources) == 1 else "mixed",
        booked_reserve=math.fsum(part.booked_reserve for part in parts),
        booked_for_tail=math.fsum(part.booked_for_tail for part in parts),
        needed_reserve=math.fsum(part.needed_reserve for part in parts),
    )
