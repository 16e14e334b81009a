"""One segment's claims: each model's fit, held-out test and warnings. The command and the API both use this."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..findings import Flags, Floats, Note, Refused, Statistic
from ..parallel import MapFunction
from .claims import Claims, claims_in_words
from .data_warnings import data_warnings, largest_claim_share
from .design import DesignMatrix, full_design
from .entry import CostModel
from .fitting import fit_model
from .folds import stratified_folds
from .glm import MEAN
from .metrics import Assessment, assess, beats_mean, gamma_deviance
from .results import CostModelFit
from .selection import CandidateScore, score_candidates
from .term_tests import TermTest, term_tests
from .validation import held_out_mean, predict_held_out
from .weights import require_positive

# A held-out total further than this from the actual one is worth a warning.
_MISSED_TOTAL = 0.1


@dataclass(frozen=True)
class HeldOutTest:
    """`predicted` is NaN for the claims that were not tested, and `assessment` None if none was.

    `notes` are worth giving for any model, and `lead_notes` only for the one that gives the amounts.
    """

    predicted: Floats
    assessment: Assessment | None = None
    statistics: list[Statistic] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    lead_notes: list[Note] = field(default_factory=list)


@dataclass(frozen=True)
class ModelChoice:
    """The model that stands for a registry entry: itself, unless it has candidates."""

    model: CostModel
    scores: list[CandidateScore] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


@dataclass(frozen=True)
class SeverityAnalysis:
    """Each of `folds` marks the claims that one fit leaves out. With None, no test was asked for."""

    claims: Claims
    folds: Sequence[Flags] | None = None
    map_function: MapFunction = map
    _candidates_held_out: dict[CostModel, Floats] = field(default_factory=dict)

    @cached_property
    def _design(self) -> DesignMatrix | Refused:
        try:
            return full_design(self.claims)
        except Refused as refusal:
            return refusal

    def require_estimable(self, models: Sequence[CostModel]) -> None:
        """Refuse the terms themselves, unless some model that was asked for needs no full rank."""
        if isinstance(self._design, Refused) and all(model.design is full_design for model in models):
            raise self._design

    @property
    def notes(self) -> list[Note]:
        """What holds for any model of these claims and terms."""
        if isinstance(self._design, Refused):
            message = f"No term is tested, so none is called a cost driver. {self._design.message}"
            return [*data_warnings(self.claims), Note("info", "terms_not_tested", message)]
        return [*data_warnings(self.claims), *self._design.notes]

    @property
    def statistics(self) -> list[Statistic]:
        return [Statistic("largest_claim_share", largest_claim_share(self.claims))]

    @property
    def term_tests(self) -> list[TermTest]:
        return [] if isinstance(self._design, Refused) else term_tests(self._design)

    def choose(self, model: CostModel) -> ModelChoice:
        """By the study's own folds, or by stratified ones if those test no claim."""
        if not model.candidates:
            return ModelChoice(model)
        self.require_estimable([model])
        require_positive(self.claims.cost, "cost")
        self._candidates_held_out.update(self._predict_each(model.candidates, self.folds or ()))
        scores = self._scores(self._candidates_held_out) or self._scores(
            self._predict_each(model.candidates, stratified_folds(self.claims))
        )
        if not scores:
            raise Refused("too_little_data", "No claim can be held out to choose a model by. Name one with --model.")
        name = next(score.candidate for score in scores if score.is_chosen)
        listed = ", ".join(f"{score.candidate} {score.deviance:.4f}" for score in scores)
        note = Note("info", "cost_model_chosen", f"The model is {name}. Held-out deviances: {listed}.")
        return ModelChoice(next(each for each in model.candidates if each.name == name), scores, [note])

    def fit(self, model: CostModel, weights: Floats | None = None) -> CostModelFit:
        design = self._design if model.design is full_design else model.design(self.claims, is_fold=False)
        if isinstance(design, Refused):
            raise design
        return fit_model(design, model, weights)

    def test(self, choice: ModelChoice) -> HeldOutTest:
        """How the model does on held-out claims."""
        model = choice.model
        folds, predicted = self.folds or (), self._candidates_held_out.get(model)
        try:
            if predicted is None:
                predicted = predict_held_out(self.claims, model, folds, self.map_function)
        except Refused as refusal:
            note = Note("warning", "no_comparison", f"With claims held out there is no fit. {refusal.message}")
            return HeldOutTest(np.full(len(self.claims.cost), np.nan), notes=[note])
        tested, notes = ~np.isnan(predicted), []
        if unseen := sum(int(np.count_nonzero(held & ~tested)) for held in folds):
            message = f"The comparison omits {claims_in_words(unseen)} with a level that the training claims lack."
            notes.append(Note("info", "claims_not_tested", message))
        if not tested.any():
            note = Note("warning", "no_comparison", "No claim could be held out and predicted from the rest.")
            return HeldOutTest(predicted, lead_notes=[] if self.folds is None else [note, *notes])
        assessment = assess(self.claims.take(tested), predicted[tested])
        ratio = assessment.scores.predicted_over_actual
        if ratio is not None and abs(ratio - 1) > _MISSED_TOTAL:
            message = f"On held-out claims, the model predicted {ratio:.0%} of the actual total."
            notes.insert(0, Note("warning", "total_missed", message))
        return HeldOutTest(predicted, assessment, *self._against_mean(choice, predicted, tested), lead_notes=notes)

    def _against_mean(
        self, choice: ModelChoice, predicted: Floats, tested: Flags
    ) -> tuple[list[Statistic], list[Note]]:
        cost, weight = self.claims.cost[tested], self.claims.weight[tested]
        mean = held_out_mean(self.claims, self.folds or ())[tested]
        if cost.min() < 0 or not cost.any() or min(predicted[tested].min(), mean.min()) <= 0:
            return [], []
        own, plain = gamma_deviance(cost, weight, predicted[tested]), gamma_deviance(cost, weight, mean)
        statistics = [Statistic("plain_mean_deviance", plain)] if cost.min() > 0 else []
        if beats_mean(own, plain) or not self.claims.formula.parts:
            return statistics, []
        message = (
            f"On held-out claims, {choice.model.name} does no better than the plain mean: its deviance is {own:.3f} "
            f"against {plain:.3f}."
        )
        if choice.model.name == MEAN.name:
            # Asked for by name, it is only a yardstick.
            if not choice.scores:
                return statistics, []
            message = "On held-out claims, no model of these terms does better than the plain mean."
        return statistics, [Note("warning", "no_better_than_mean", message)]

    def _predict_each(self, models: Sequence[CostModel], folds: Sequence[Flags]) -> dict[CostModel, Floats]:
        """A model that some fold cannot fit is no candidate."""
        predictions = {}
        for model in models:
            with suppress(Refused):
                predictions[model] = predict_held_out(self.claims, model, folds, self.map_function)
        return predictions

    def _scores(self, held_out: dict[CostModel, Floats]) -> list[CandidateScore]:
        return score_candidates(self.claims, {model.name: predicted for model, predicted in held_out.items()})
