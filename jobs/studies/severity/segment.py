"""One segment's staged claims as the estimators take them, with what the cap did to them."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ....estimators.findings import Flags, Note, Statistic
from ....estimators.severity.analysis import SeverityAnalysis
from ....estimators.severity.claims import Claims
from ....reports.formats import Money, plural
from ...options.severity import SeverityOptions
from ...workers.parallel import parallel_map
from .claim_columns import cap_in_words
from .claim_terms import formula_of
from .staging import SegmentClaims
from .study_query import fold_count


@dataclass(frozen=True)
class SeveritySegment:
    staged: SegmentClaims
    options: SeverityOptions
    money: Money

    @cached_property
    def analysis(self) -> SeverityAnalysis:
        values = self.staged.values
        claims = Claims(values["cost"], values["weight"], self.staged.features, formula_of(self.options))
        return SeverityAnalysis(claims, self._folds(), partial(parallel_map, "Testing on held-out claims"))

    @property
    def notes(self) -> list[Note]:
        return [*self.analysis.notes, *self._cap_notes()]

    @property
    def statistics(self) -> list[Statistic]:
        statistics = self.analysis.statistics
        if (excess := self.staged.values.get("excess")) is not None:
            statistics.append(Statistic("capped_claims", int(np.count_nonzero(excess))))
            statistics.append(Statistic("amount_above_cap", float(excess.sum())))
        return statistics

    def _folds(self) -> list[Flags] | None:
        if (folds := self.staged.values.get("fold")) is None:
            return None
        tested = [1] if self.options.test_after else range(fold_count(self.options))
        return [held for fold in tested if (held := folds == fold).any()]

    def _cap_notes(self) -> list[Note]:
        if (excess := self.staged.values.get("excess")) is None or self.options.cap is None:
            return []
        cap, above = cap_in_words(self.options.cap, self.money), float(excess.sum())
        message = (
            f"The cap of {cap} cuts {plural(int(np.count_nonzero(excess)), 'claim')} by "
            f"{self.money.words(above)} in all. No figure includes that amount: provide for it separately."
        )
        return [Note("info", "costs_capped", message)]
