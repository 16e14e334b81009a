"""A fitted cost model, and what can be read from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtr, stdtrit

from ..findings import Coefficient, Floats, Note, Refused, Statistic
from .claims import Category
from .corrections import balancing_factor
from .design import DesignMatrix
from .entry import CostModel
from .solvers import Solution
from .table import CostTable, TableRow, finite_exp

# An error this small, beside the estimates, is rounding: the fit is exact.
_EXACT = 1e-12


@dataclass(frozen=True)
class CostModelFit:
    """`weights` are those of the fit, and `correction` the factor that was then put on the base amount."""

    _design: DesignMatrix
    model: CostModel
    weights: Floats
    _solution: Solution
    correction: float

    @cached_property
    def fitted(self) -> Floats:
        """The expected cost of each claim of the fit."""
        predictor = self._solution.predictor
        return self.correction * np.exp(predictor) if self.model.is_multiplicative else predictor

    @cached_property
    def table(self) -> CostTable:
        estimates = self._estimates(self._design.uncentring(to_reference=True))
        rows = [
            TableRow(column.term.name, column.level, float(estimate), column.reference)
            for column, estimate in zip(self._design.columns, estimates, strict=True)
        ]
        return CostTable(self._design.claims.formula, rows, self.model.is_multiplicative, self._design.is_penalised)

    @property
    def coefficients(self) -> list[Coefficient]:
        """With robust (HC1) errors. An exact fit has no t values."""
        design = self._design
        uncentring = design.uncentring(to_reference=False)[design.free]
        rows = []
        for place, estimate, error in zip(
            design.free, self._estimates(uncentring), self._errors(uncentring), strict=True
        ):
            t_value = float(estimate / error) if error > _EXACT * abs(self._solution.estimates[0]) else None
            p_value = None if t_value is None else float(2 * stdtr(self._degrees_of_freedom, -abs(t_value)))
            rows.append(Coefficient(design.columns[place].label, float(estimate), float(error), t_value, p_value))
        return rows

    def factors(self) -> pd.DataFrame:
        """The base amount and every level's factor, with 90% intervals. A linear model has estimates but no factors."""
        columns = self._design.columns
        rows = pd.DataFrame([vars(row) for row in self.table.rows])
        errors = self._errors(self._design.uncentring(to_reference=True))
        errors[np.setdiff1d(np.arange(len(columns)), self._design.free)] = np.nan
        logs = rows["estimate"].to_numpy() if self.model.is_multiplicative else np.full(len(rows), np.nan)
        half_width = stdtrit(self._degrees_of_freedom, 0.95) * errors
        return rows.assign(
            std_error=errors,
            factor=finite_exp(logs),
            lower=finite_exp(logs - half_width),
            upper=finite_exp(logs + half_width),
            is_base=[column.is_base for column in columns],
            claim_count=[column.claim_count for column in columns],
            lowest_value=np.array([column.lowest for column in columns], dtype=float),
            highest_value=np.array([column.highest for column in columns], dtype=float),
        )

    def means(self, by: str | None = None) -> pd.DataFrame:
        """The actual and expected (Method 1) mean cost in each level of a factor or a 0/1 number, or over all claims.

        `descriptive_mean` is Method 2. It needs the actual costs, and so forecasts nothing.
        """
        claims = self._design.claims
        if by is not None and by not in claims.features.groupings:
            raise Refused("unknown_term", f"'{by}' is neither a factor nor a 0/1 number of this model.")
        category = Category.single(len(claims.cost)) if by is None else claims.features.groupings[by].present()
        weight = category.totals(claims.weight)
        means = {
            "actual_mean": category.totals(claims.weight * claims.cost) / weight,
            "predicted_mean": category.totals(claims.weight * self.fitted) / weight,
            "descriptive_mean": self.method2(category),
        }
        return pd.DataFrame(means, index=pd.Index(category.levels, name="level"))

    def method2(self, category: Category) -> Floats:
        """Corro's Method 2: the weighted geometric mean of the uncorrected fit. Only fits on log cost have it."""
        if not self._is_on_logs or self.model.correction not in (None, balancing_factor):
            return np.full(len(category.levels), np.nan)
        return np.exp(category.totals(self.weights * self._solution.predictor) / category.totals(self.weights))

    def mean_factors(self) -> dict[str, float]:
        """The mean cost as a product: the base amount before any correction, then a factor for each term.

        Empty unless the weights are blended or exponential, for only those make the product the mean.
        """
        if not self._is_on_logs or self.model.weighting in ("sampling", "proportional"):
            return {}
        design, total = self._design, self.weights.sum()
        estimates = design.uncentring(to_reference=True) @ self._solution.estimates
        means = design.means_from_reference(self.weights / total)
        logs: dict[str, float] = {}
        for column, estimate, mean in zip(design.columns, estimates, means, strict=True):
            logs[column.term.name] = logs.get(column.term.name, 0.0) + estimate * mean
        return dict(zip(logs, finite_exp(np.array(list(logs.values()))).tolist(), strict=True))

    @property
    def adjusted_r_squared(self) -> float | None:
        """For least squares. Each set of weights gives it another scale, so it cannot rank them."""
        cost = self._design.claims.cost
        if not self.model.is_least_squares or np.ptp(cost) == 0:
            return None
        response = np.log(cost) if self._is_on_logs else cost
        unexplained = self.weights @ (response - self._solution.predictor) ** 2
        total = self.weights @ (response - np.average(response, weights=self.weights)) ** 2
        return float(1 - unexplained / total * (len(cost) - 1) / self._degrees_of_freedom)

    @property
    def effective_claims(self) -> float:
        """Kish's effective sample size of the regression weights."""
        return float(self.weights.sum() ** 2 / (self.weights @ self.weights))

    @property
    def statistics(self) -> list[Statistic]:
        return [
            Statistic("coefficients", len(self._design.free)),
            Statistic("correction_factor", self.correction),
            Statistic("effective_claims", self.effective_claims),
            Statistic("largest_weight_share", float(self.weights.max() / self.weights.sum())),
            *self._solution.statistics,
            *self._overall_f_test(),
        ]

    def _overall_f_test(self) -> list[Statistic]:
        """The F statistic of a least squares fit, as Corro (1998) reports it.

        Weights that depend on the cost inflate it, so its p-value is then corrected by the design effects, as in
        Rao and Scott (1984).
        """
        design, slopes = self._design, len(self._design.free) - 1
        if not slopes or (r_squared := self.adjusted_r_squared) is None or r_squared > 1 - _EXACT:
            return []
        unexplained = (1 - r_squared) * self._degrees_of_freedom / (len(self.weights) - 1)
        value = max((1 / unexplained - 1) * self._degrees_of_freedom / slopes, 0.0)
        if self.model.weighting == "sampling":
            return [Statistic("f_statistic", value, float(fdtrc(slopes, self._degrees_of_freedom, value)))]
        # The effects are those under the null hypothesis, whose residuals no large claim can pull towards zero.
        response = np.log(design.claims.cost) if self._is_on_logs else design.claims.cost
        residuals = response - np.average(response, weights=self.weights)
        score_variance = np.sum((self.weights * residuals) ** 2) / self.weights.sum()
        design_effect = score_variance / (unexplained * (self.weights @ residuals**2) / self._degrees_of_freedom)
        return [Statistic("f_statistic", value, float(fdtrc(slopes, self._degrees_of_freedom, value / design_effect)))]

    @property
    def notes(self) -> list[Note]:
        if self.model.is_multiplicative or not (count := np.count_nonzero(self.fitted <= 0)):
            return list(self._solution.notes)
        message = f"The linear model expects {count / len(self.fitted):.1%} of the claims to cost nothing or less."
        return [Note("warning", "negative_expected_costs", f"{message} It has no deviance. Prefer a model on logs.")]

    @property
    def _is_on_logs(self) -> bool:
        return self.model.is_least_squares and self.model.is_multiplicative

    @property
    def _degrees_of_freedom(self) -> int:
        return max(len(self.weights) - len(self._design.free), 1)

    @cached_property
    def _covariance(self) -> Floats:
        return self._solution.covariance()

    def _estimates(self, uncentring: Floats) -> Floats:
        estimates = uncentring @ self._solution.estimates
        estimates[0] += np.log(self.correction)
        return estimates

    def _errors(self, uncentring: Floats) -> Floats:
        variances: Floats = (uncentring @ self._covariance * uncentring).sum(axis=1)
        return np.sqrt(np.maximum(variances, 0))
