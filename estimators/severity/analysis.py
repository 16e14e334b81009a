"""One segment's claims: each model's fit, held-out test and warnings. The command and the API both use this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..findings import Flags, Floats, Note, Refused, Statistic
from ..parallel import MapFunction
from .claims import Claims, claims_in_words
from .data_warnings import data_warnings, largest_claim_share
from .design import DesignMatrix
from .entry import CostModel
from .fitting import fit_model
from .metrics import Assessment, assess
from .results import CostModelFit
from .validation import predict_held_out

# A held-out total further than this from the actual one is worth a warning.
_MISSED_TOTAL = 0.1


@dataclass(frozen=True)
class HeldOutTest:
    """`predicted` is NaN for the claims that were not tested, and `assessment` None if none was."""

    predicted: Floats
    assessment: Assessment | None
    notes: list[Note]


@dataclass(frozen=True)
class SeverityAnalysis:
    """Each of `folds` marks the claims that one fit leaves out. With None, no test was asked for."""

    claims: Claims
    folds: Sequence[Flags] | None = None
    map_function: MapFunction = map

    @cached_property
    def design(self) -> DesignMatrix:
        return DesignMatrix(self.claims)

    @property
    def notes(self) -> list[Note]:
        """What holds for any model of these claims and terms."""
        return data_warnings(self.design)

    @property
    def statistics(self) -> list[Statistic]:
        return [Statistic("largest_claim_share", largest_claim_share(self.claims))]

    def fit(self, model: CostModel, weights: Floats | None = None) -> CostModelFit:
        return fit_model(self.design, model, weights)

    def test(self, model: CostModel) -> HeldOutTest:
        """How the model does on held-out claims."""
        folds = self.folds or ()
        try:
            predicted = predict_held_out(self.claims, model, folds, self.map_function)
        except Refused as refusal:
            note = Note("warning", "no_comparison", f"With claims held out there is no fit. {refusal.message}")
            return HeldOutTest(np.full(len(self.claims.cost), np.nan), None, [note])
        tested, assessment, notes = ~np.isnan(predicted), None, []
        if tested.any():
            assessment = assess(self.claims.take(tested), predicted[tested])
            ratio = assessment.scores.predicted_over_actual
            if ratio is not None and abs(ratio - 1) > _MISSED_TOTAL:
                message = f"On held-out claims, the model predicted {ratio:.0%} of the actual total."
                notes.append(Note("warning", "total_missed", message))
        elif self.folds is not None:
            notes.append(Note("warning", "no_comparison", "No claim could be held out and predicted from the rest."))
        if unseen := sum(int(np.count_nonzero(held & ~tested)) for held in folds):
            message = f"The comparison omits {claims_in_words(unseen)} with a level that the training claims lack."
            notes.append(Note("info", "claims_not_tested", message))
        return HeldOutTest(predicted, assessment, notes)
