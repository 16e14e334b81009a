"""One segment's staged claims as the estimators take them, with open claims completed and the cap applied."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ....estimators.findings import Flags, Floats, Note, Statistic
from ....estimators.severity.analysis import SeverityAnalysis
from ....estimators.severity.censoring import Completion, complete_open_claims
from ....estimators.severity.claims import Claims
from ....estimators.severity.models import MODELS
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
        claims = self._completion.claims if self._completion else self._claims
        return SeverityAnalysis(claims, self._folds(), partial(parallel_map, "Testing on held-out claims"))

    def checked_notes(self) -> list[Note]:
        """What holds for every model. Raises Refused if none of them can be fitted."""
        self.analysis.require_estimable([MODELS[name] for name in self.options.model])
        return [*(self._completion.notes if self._completion else ()), *self.analysis.notes, *self._cap_notes()]

    @property
    def statistics(self) -> list[Statistic]:
        statistics = [*self.analysis.statistics, *(self._completion.statistics if self._completion else ())]
        if (excess := self._excess) is not None:
            statistics.append(Statistic("capped_claims", self._capped_count))
            statistics.append(Statistic("amount_above_cap", float(excess.sum())))
        return statistics

    @property
    def _claims(self) -> Claims:
        values = self.staged.values
        return Claims(values["cost"], values["weight"], self.staged.features, formula_of(self.options))

    @cached_property
    def _completion(self) -> Completion | None:
        if not self.options.open:
            return None
        return complete_open_claims(self._claims, self.staged.values["is_open"] > 0, self.options.cap)

    @property
    def _excess(self) -> Floats | None:
        """What the cap cuts from each claim, or is expected to cut from an open one."""
        return self._completion.excess if self._completion and self.options.cap else self.staged.values.get("excess")

    @property
    def _capped_count(self) -> int:
        values = self.staged.values
        return int(np.count_nonzero(values["cost"] > (self.options.cap or 0) if self._completion else values["excess"]))

    def _folds(self) -> list[Flags] | None:
        if (folds := self.staged.values.get("fold")) is None:
            return None
        tested = [1] if self.options.test_after else range(fold_count(self.options))
        return [held for fold in tested if (held := folds == fold).any()]

    def _cap_notes(self) -> list[Note]:
        if (excess := self._excess) is None or self.options.cap is None:
            return []
        cap, above = cap_in_words(self.options.cap, self.money), float(excess.sum())
        message = (
            f"The cap of {cap} cuts {plural(self._capped_count, 'claim')} by "
            f"{self.money.words(above)} in all. No figure includes that amount: provide for it separately."
        )
        return [Note("info", "costs_capped", message)]
