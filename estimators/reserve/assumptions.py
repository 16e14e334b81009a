"""The actuary's assumptions and selections, as the estimators take them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ..findings import Refused
from .triangle import Triangle

DIRECTIONS = ("origin", "development", "calendar")
CURVES = ("exponential", "inverse-power", "bondy")
AVERAGES = ("volume", "simple", "geometric")
# These describe one measure's development, so they do not carry over to another.
MEASURE_SPECIFIC = (
    "factors",
    "span_factors",
    "factors_to_ultimate",
    "bondy_exponent",
    "tail_sigma",
    "tail",
    "tail_error",
    "tail_from",
    "tail_to",
    "tail_cutoff",
)


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """Each field is the reserve command's option of that name, in the plural where the option repeats.

    Rates are annual (0.05 is 5%) and ages are in months. Origins are named as "1997", "1995..1997", "newest-2" or
    "all". Diagonals and calendar breaks are "1997", "1997-06" or "1997-04/1997-06".
    `span_factors` are the selected factors that name both ages. Rate and law changes are by ISO date.
    `case_average` is --average for the case outstanding method, whose default differs.
    A `tail` that is a pair gives the age from which its factor runs.
    `per_exposure` makes expected losses a multiple of exposure even where premium is known.
    `by_segment` replaces all of these for the triangles with those labels.
    They are for the triangles of `measure`. `by_measure` replaces them for another, or under None for any other.
    """

    future_trend: float | None = None
    future_trend_error: float = 0.0
    future_index_trend: float | None = None
    past_trend: float | None = None
    with_incurred: bool = False

    exclude_cells: Sequence[tuple[str, int]] = ()
    exclude_origins: Sequence[str] = ()
    exclude_diagonals: Sequence[str] = ()

    average: Literal["volume", "simple", "geometric"] = "volume"
    latest: int | None = None
    drop_high: int = 0
    drop_low: int = 0
    factors: Mapping[int, float] = field(default_factory=dict)
    span_factors: Mapping[tuple[int, int], float] = field(default_factory=dict)
    factors_to_ultimate: Mapping[int, float] = field(default_factory=dict)
    floor_factors: bool = False
    mack_sigma: Literal["mack", "log-linear"] = "mack"
    draws: int = 1000
    seed: int = 0
    prior_loss_ratios: Mapping[str, float | Literal["prior"]] = field(default_factory=dict)
    iterations: int = 2
    per_exposure: bool = False
    rate_changes: Mapping[str, float] = field(default_factory=dict)
    law_changes: Mapping[str, float] = field(default_factory=dict)
    policy_term: int = 12
    loss_trend: float = 0.0
    decay: float = 1.0
    loss_ratio_origins: str = "all"
    trim_loss_ratios: bool = False

    growth_curve: Literal["loglogistic", "weibull"] = "loglogistic"
    severity_trend: float | None = None
    pool_severity_from: int | None = None
    case_average: Literal["volume", "simple", "geometric"] = "simple"
    closing_ratio: float = 1.0
    ratio_form: Literal["multiplicative", "additive"] = "multiplicative"
    last_sigma: float | None = None

    tail: float | tuple[int, float] | Literal["exponential", "inverse-power", "bondy"] | None = None
    tail_error: float | None = None
    tail_sigma: float = 0.0
    bondy_exponent: float | None = None
    tail_from: int = 0
    tail_to: int | Literal["endless"] | None = None
    tail_cutoff: float = 1.00001

    directions: tuple[str, ...] = ("development", "calendar")
    origin_breaks: Sequence[str] = ()
    development_breaks: Sequence[int | Literal["all"]] = ()
    calendar_breaks: Sequence[str] = ()
    flat_calendar: bool = False
    first_age_level: bool = False
    age_weights: Mapping[int, float] = field(default_factory=dict)

    open_origin: Literal["occurred", "whole"] = "occurred"
    select: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    open_premium: Literal["earned", "whole"] | None = None
    interpolate: bool = False
    overrides: Mapping[str, tuple[Literal["ultimate", "ibnr"], float]] = field(default_factory=dict)
    added_reserves: Sequence[tuple[str, float]] = ()
    range_from: str | None = None
    hold_factors: bool = False
    prior_ultimates: Mapping[str, float] = field(default_factory=dict)
    discount_rates: Mapping[float, float] = field(default_factory=dict)

    measure: str = "paid"
    by_segment: Mapping[str, "Assumptions"] = field(default_factory=dict)
    by_measure: Mapping[str | None, "Assumptions"] = field(default_factory=dict)
    # The assumptions for the run's measure, if these were derived from them for another.
    _parent: "Assumptions | None" = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if set(self.directions) == set(DIRECTIONS):
            raise Refused(
                "rank_deficient",
                "The origin, development and calendar trends cannot all be estimated: calendar = origin + "
                "development, so they are perfectly collinear. Choose two directions.",
            )
        for holds, message in (*self._trend_rules(), *self._judgement_rules(), *self._method_rules()):
            if not holds:
                raise Refused("invalid_assumption", message)

    @property
    def has_tail(self) -> bool:
        return self.tail is not None or self.tail_to is not None

    def of(self, triangle: Triangle) -> "Assumptions":
        """The assumptions for this triangle's segment and measure."""
        found = self.by_segment.get(triangle.label, self)
        return found if triangle.measure == found.measure else (found._parent or found).for_measure(triangle.measure)

    def for_measure(self, measure: str) -> "Assumptions":
        if measure == self.measure:
            return self
        if chosen := self.by_measure.get(measure) or self.by_measure.get(None):
            return replace(chosen, measure=measure, _parent=self)
        shared: dict[str, Any] = {name: value for name, value in vars(self).items() if name not in MEASURE_SPECIFIC}
        shared.update(measure=measure, by_segment={}, _parent=self)
        return Assumptions(**shared)

    def mapped(self, change: Callable[["Assumptions"], "Assumptions"]) -> "Assumptions":
        """With the same change made for every segment and measure."""
        return replace(
            change(self),
            by_segment={label: each.mapped(change) for label, each in self.by_segment.items()},
            by_measure={measure: each.mapped(change) for measure, each in self.by_measure.items()},
        )

    def _trend_rules(self) -> Iterator[tuple[bool, str]]:
        chosen = set(self.directions)
        yield (
            len(chosen) == len(self.directions) == 2 and chosen < set(DIRECTIONS),
            f"Choose two different directions from {', '.join(DIRECTIONS)}.",
        )
        rates = (self.future_trend, self.future_index_trend, self.past_trend, *self.discount_rates.values())
        yield all(rate is None or -1 < rate < math.inf for rate in rates), "A rate must be above -100% a year."
        yield self.future_trend_error >= 0, "The error of the future trend cannot be negative."
        yield (
            not self.future_trend_error or self.future_trend is not None,
            "An error for the future trend needs the future trend too. Give both.",
        )
        yield (
            self.future_trend is None or self.future_index_trend is None,
            "The future trend already includes the index's growth. Give one or the other.",
        )

    def _judgement_rules(self) -> Iterator[tuple[bool, str]]:
        lists = (self.exclude_origins, self.exclude_diagonals, self.origin_breaks, self.calendar_breaks)
        yield (
            all(not isinstance(names, str) and all(isinstance(name, str) for name in names) for names in lists),
            'Origins and diagonals are lists of labels, as in ["1997"].',
        )
        yield self.average in AVERAGES, f"The average is one of {', '.join(AVERAGES)}."
        yield self.mack_sigma in ("mack", "log-linear"), "The rule for the last variance is 'mack' or 'log-linear'."
        yield self.latest is None or self.latest >= 1, "Average at least the latest 1 link ratio."
        yield min(self.drop_high, self.drop_low) >= 0, "The number of link ratios to drop cannot be negative."
        yield self.draws >= 2 and self.seed >= 0, "The bootstrap needs 2 draws or more, and a seed of 0 or more."
        tail = self.tail[1] if isinstance(self.tail, tuple) else self.tail
        yield (
            tail is None or (tail in CURVES if isinstance(tail, str) else 0 < tail < math.inf),
            f"A tail is a positive factor, or one of {', '.join(CURVES)}.",
        )
        may_have_tail = self.tail is not None or bool(self.factors_to_ultimate)
        yield (
            self.tail_sigma == 0 or (self.tail_sigma > 0 and (may_have_tail or self.has_tail)),
            "A sigma for the tail cannot be negative, and needs the tail too.",
        )
        yield (
            self.bondy_exponent is None or (0 < self.bondy_exponent < 1 and self.tail == "bondy"),
            "Bondy's exponent is between 0 and 1, and needs --tail bondy.",
        )
        yield all(first < last for first, last in self.span_factors), "A factor runs from one age to a later one."
        yield (
            self.tail_error is None or (self.tail_error >= 0 and may_have_tail),
            "An error for the tail cannot be negative, and needs the tail too.",
        )
        yield self.tail_cutoff >= 1, "The cut-off for fitting a tail is a factor of 1 or more."
        positive = (
            *self.factors.values(),
            *self.span_factors.values(),
            *self.factors_to_ultimate.values(),
            *self.age_weights.values(),
        )
        yield all(0 < value < math.inf for value in positive), "Factors and weights by age must be positive."
        priors = [prior for prior in self.prior_loss_ratios.values() if prior != "prior"]
        yield all(0 <= prior < math.inf for prior in priors), "An a priori loss ratio cannot be negative."
        for origins, weights in self.select.items():
            yield (
                min(weights.values(), default=0) >= 0 and math.isclose(sum(weights.values()), 1, abs_tol=1e-6),
                f"The weights selected for {origins} origins must be 0 or more and add up to 1; they add up to "
                f"{sum(weights.values()):g}.",
            )

    def _method_rules(self) -> Iterator[tuple[bool, str]]:
        changes = (*self.rate_changes.values(), *self.law_changes.values(), self.loss_trend, self.severity_trend or 0)
        yield all(-1 < change < math.inf for change in changes), "A change or a trend must be above -100%."
        yield self.policy_term >= 0, "The policy term cannot be negative."
        yield 0 <= self.decay <= 1, "The decay is from 0 to 1."
        yield self.closing_ratio >= 0, "The closing ratio cannot be negative."
        yield self.last_sigma is None or self.last_sigma >= 0, "The last sigma cannot be negative."
