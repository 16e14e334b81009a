"""The path from the residual tests to an estimator."""

from dataclasses import dataclass, replace

from ..findings import Refused, Statistic
from . import econometric
from .equations import lagged_design
from .forecast_origin import ForecastOrigin, Model, TrendProjection
from .residual_tests import Test, durbin_m, durbin_watson, durbin_watson_bounds, goldfeld_quandt

# Goldfeld-Quandt leaves out six central quarters.
_CENTRAL_YEARS = 1.5


@dataclass(frozen=True)
class Step:
    test: str
    value: float | None
    p_value: float | None
    verdict: str
    message: str


@dataclass(frozen=True)
class Evidence:
    """The tests of one equation's least-squares residuals. `variance` is None if there were too few."""

    specification: str
    rows: int
    coefficients: int
    has_intercept: bool
    correlation: Test
    variance: Test | None

    @property
    def is_uneven(self) -> bool:
        return self.variance is not None and self.variance.rejects


@dataclass(frozen=True)
class Diagnosis:
    specification: str
    steps: list[Step]
    statistics: list[Statistic]


def static_specification(view: ForecastOrigin) -> str:
    return "log-linear" if view.settings.logs else "linear"


def tested(view: ForecastOrigin) -> TrendProjection:
    """The forecast of the estimator that the tests point to."""
    model, _ = _choose(view, _gather(view, static_specification(view)))
    return view.result(model)


def diagnose_model(view: ForecastOrigin, model: str, projection: TrendProjection) -> Diagnosis | None:
    """The tests behind a model that is, or starts from, a least-squares equation. None for any other."""
    specification = static_specification(view) if model == "tested" else model
    if specification not in ("linear", "log-linear", "lagged"):
        return None
    return diagnose(replace(view, drivers=projection.drivers), specification)


def diagnose(view: ForecastOrigin, specification: str) -> Diagnosis:
    try:
        evidence = _gather(view, specification)
    except Refused as refusal:
        return Diagnosis(specification, [Step("Choice", None, None, "not tested", refusal.message)], [])
    steps, statistics = _tell_durbin_m(evidence) if specification == "lagged" else _tell_durbin_watson(evidence)
    if test := evidence.variance:
        finding = "grow over time" if test.rejects else "show no sign of growing over time"
        message = f"The late errors' variance is {test.value:.2f} times the early ones' ({_p(test)}): they {finding}."
        steps.append(Step("Goldfeld-Quandt", test.value, test.p_value, _verdict(test), message))
        statistics.append(Statistic("goldfeld_quandt", test.value, test.p_value))
        statistics.append(Statistic("goldfeld_quandt_df", test.degrees_of_freedom))
    else:
        message = "Too few periods, or too little scatter, to compare early and late errors. They are taken as equal."
        steps.append(Step("Goldfeld-Quandt", None, None, "not tested", message))
    model, reason = _choose(view, evidence)
    steps.append(Step("Choice", None, None, model.__name__.replace("_", "-"), reason))
    return Diagnosis(specification, steps, statistics)


def _gather(view: ForecastOrigin, specification: str) -> Evidence:
    sample, equation = econometric.fit_plain(view, specification)
    if equation.fit.sigma == 0 or equation.fit.degrees_of_freedom < 3:
        raise Refused("residuals_not_tested", f"The {specification} equation leaves too few errors to test.")
    is_lagged = specification == "lagged"
    design = lagged_design(sample, equation.terms) if is_lagged else sample.design(equation.terms)
    return Evidence(
        specification,
        rows=design.shape[0],
        coefficients=design.shape[1],
        has_intercept=equation.terms.intercept,
        correlation=(durbin_m if is_lagged else durbin_watson)(design, equation.residuals),
        variance=goldfeld_quandt(design, sample.response[is_lagged:], round(_CENTRAL_YEARS * view.history.per_year)),
    )


def _choose(view: ForecastOrigin, evidence: Evidence) -> tuple[Model, str]:
    """The exact p-value lies between those of the bounds, so it alone settles serial correlation."""
    is_correlated = evidence.correlation.rejects
    if evidence.specification == "lagged":
        doubt = " With correlated errors its estimates are inconsistent: prefer ar." if is_correlated else ""
        return econometric.lagged, f"The lagged equation is always fitted by ordinary least squares.{doubt}"
    if is_correlated and evidence.is_uneven:
        return _choose_arh(view)
    if is_correlated:
        return econometric.ar, "The errors are correlated but even in size, which calls for autoregressive errors."
    if evidence.is_uneven:
        return econometric.glejser, "The errors are uncorrelated but uneven in size, which calls for Glejser's weights."
    plain = econometric.log_linear if evidence.specification == "log-linear" else econometric.linear
    return plain, "Neither test finds a fault, so ordinary least squares will do."


def _choose_arh(view: ForecastOrigin) -> tuple[Model, str]:
    reason = "The errors are both correlated and uneven in size, which calls for arh1 or arh2."
    first, second = view.earlier_tpce(econometric.arh1), view.earlier_tpce(econometric.arh2)
    if not (shared := sorted(first.keys() & second.keys())):
        return econometric.arh1, f"{reason} No earlier forecast can be scored yet, so the first is taken."
    one, two = (sum(errors[origin] for origin in shared) / len(shared) for errors in (first, second))
    record = f"At {len(shared)} earlier yearly origins, arh1 missed by {one:.1f}% on average and arh2 by {two:.1f}%."
    return econometric.arh1 if one <= two else econometric.arh2, f"{reason} {record}"


def _tell_durbin_m(evidence: Evidence) -> tuple[list[Step], list[Statistic]]:
    test = evidence.correlation
    message = f"Durbin's m is {test.value:.2f} ({_p(test)}): {_correlation_finding(test)}."
    step = Step("Durbin's m", test.value, test.p_value, _verdict(test), message)
    return [step], [Statistic("durbin_m", test.value, test.p_value)]


def _tell_durbin_watson(evidence: Evidence) -> tuple[list[Step], list[Statistic]]:
    test = evidence.correlation
    message = f"d is {test.value:.2f} (exact {_p(test)}): {_correlation_finding(test)}."
    exact = Step("Durbin-Watson, exact", test.value, test.p_value, _verdict(test), message)
    statistics = [Statistic("durbin_watson", test.value, test.p_value)]
    if not evidence.has_intercept:
        message = "The bounds hold only for an equation with an intercept."
        return [Step("Durbin-Watson bounds", test.value, None, "not tested", message), exact], statistics
    lower, upper = durbin_watson_bounds(evidence.rows, evidence.coefficients)
    statistics += [Statistic("durbin_watson_lower", lower), Statistic("durbin_watson_upper", upper)]
    if test.value < lower:
        verdict, place = "reject", "below"
    elif test.value > upper:
        verdict, place = "do not reject", "above"
    else:
        verdict, place = "inconclusive", "inside"
    message = f"d is {test.value:.2f}, {place} the inconclusive zone of {lower:.2f} to {upper:.2f}."
    if verdict == "inconclusive":
        message += " The exact p-value settles it."
    return [Step("Durbin-Watson bounds", test.value, None, verdict, message), exact], statistics


def _correlation_finding(test: Test) -> str:
    return "each error " + ("depends" if test.rejects else "shows no sign of depending") + " on the one before"


def _verdict(test: Test) -> str:
    return "reject" if test.rejects else "do not reject"


def _p(test: Test) -> str:
    return "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.3f}"
