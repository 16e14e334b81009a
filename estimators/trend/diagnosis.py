"""Residual tests for serial correlation and heteroscedasticity, and the estimator that they call for."""

from dataclasses import dataclass, replace

from ..findings import Refused, Statistic
from . import econometric
from .entry import ARH2_OPTIONS, TrendModel
from .equations import lagged_design
from .forecast_origin import ForecastOrigin, Model, TrendProjection
from .residual_tests import ResidualTest, durbin_m, durbin_watson, durbin_watson_bounds, goldfeld_quandt

# Goldfeld-Quandt leaves out six central quarters.
_CENTRAL_YEARS = 1.5


@dataclass(frozen=True)
class DiagnosticStep:
    test: str
    value: float | None
    p_value: float | None
    verdict: str
    message: str


@dataclass(frozen=True)
class ResidualTests:
    """The tests of one equation's least-squares residuals. `variance` is None if there were too few."""

    specification: str
    rows: int
    coefficients: int
    has_intercept: bool
    correlation: ResidualTest
    variance: ResidualTest | None

    @property
    def is_heteroscedastic(self) -> bool:
        return self.variance is not None and self.variance.rejects


@dataclass(frozen=True)
class Diagnosis:
    specification: str
    steps: list[DiagnosticStep]
    statistics: list[Statistic]


def static_specification(origin: ForecastOrigin) -> str:
    return "log-linear" if origin.settings.logs else "linear"


def tested(origin: ForecastOrigin) -> TrendProjection:
    """The forecast of the estimator that the tests point to."""
    model, _ = _choose(origin, _test_residuals(origin, static_specification(origin)))
    return origin.result(model)


def diagnose_model(origin: ForecastOrigin, model: str, projection: TrendProjection) -> Diagnosis | None:
    """The tests behind a model that is, or starts from, a least-squares equation. None for any other."""
    specification = static_specification(origin) if model == "tested" else model
    if specification not in ("linear", "log-linear", "lagged"):
        return None
    return diagnose(replace(origin, drivers=projection.drivers), specification)


def diagnose(origin: ForecastOrigin, specification: str) -> Diagnosis:
    try:
        tests = _test_residuals(origin, specification)
    except Refused as refusal:
        return Diagnosis(specification, [DiagnosticStep("Choice", None, None, "not tested", refusal.message)], [])
    steps, statistics = _durbin_m_steps(tests) if specification == "lagged" else _durbin_watson_steps(tests)
    if test := tests.variance:
        finding = "heteroscedasticity" if test.rejects else "no evidence of heteroscedasticity"
        message = f"The late residuals' variance is {test.value:.2f} times the early ones' ({_p(test)}): {finding}."
        steps.append(DiagnosticStep("Goldfeld-Quandt", test.value, test.p_value, _verdict(test), message))
        statistics.append(Statistic("goldfeld_quandt", test.value, test.p_value))
        statistics.append(Statistic("goldfeld_quandt_df", test.degrees_of_freedom))
    else:
        message = "Too few periods, or too exact a fit, to test. The variance is taken as constant."
        steps.append(DiagnosticStep("Goldfeld-Quandt", None, None, "not tested", message))
    model, reason = _choose(origin, tests)
    steps.append(DiagnosticStep("Choice", None, None, model.__name__.replace("_", "-"), reason))
    return Diagnosis(specification, steps, statistics)


def _test_residuals(origin: ForecastOrigin, specification: str) -> ResidualTests:
    sample, equation = econometric.fit_ols(origin, specification)
    if equation.fit.sigma == 0 or equation.fit.degrees_of_freedom < 3:
        raise Refused("residuals_not_tested", f"The {specification} equation leaves too few residuals to test.")
    is_lagged = specification == "lagged"
    design = lagged_design(sample, equation.terms) if is_lagged else sample.design(equation.terms)
    return ResidualTests(
        specification,
        rows=design.shape[0],
        coefficients=design.shape[1],
        has_intercept=equation.terms.intercept,
        correlation=(durbin_m if is_lagged else durbin_watson)(design, equation.residuals),
        variance=goldfeld_quandt(design, sample.response[is_lagged:], round(_CENTRAL_YEARS * origin.history.per_year)),
    )


def _choose(origin: ForecastOrigin, tests: ResidualTests) -> tuple[Model, str]:
    """The exact p-value lies between those of the bounds, so it alone settles serial correlation."""
    is_correlated = tests.correlation.rejects
    if tests.specification == "lagged":
        caveat = " With correlated errors its estimates are inconsistent: prefer ar." if is_correlated else ""
        return econometric.lagged, f"The lagged equation is always fitted by ordinary least squares.{caveat}"
    if is_correlated and tests.is_heteroscedastic:
        return _choose_arh(origin)
    if is_correlated:
        return econometric.ar, "Serial correlation without heteroscedasticity calls for autoregressive errors."
    if tests.is_heteroscedastic:
        return econometric.glejser, "Heteroscedasticity without serial correlation calls for Glejser's weights."
    plain = econometric.log_linear if tests.specification == "log-linear" else econometric.linear
    return plain, "Neither test rejects, so ordinary least squares is used."


def _choose_arh(origin: ForecastOrigin) -> tuple[Model, str]:
    reason = "Serial correlation with heteroscedasticity calls for arh1 or arh2."
    first, second = origin.earlier_tpce(econometric.arh1), origin.earlier_tpce(econometric.arh2)
    if not (shared := sorted(first.keys() & second.keys())):
        return econometric.arh1, f"{reason} No earlier forecast can be scored yet, so the first is taken."
    one, two = (sum(errors[cutoff] for cutoff in shared) / len(shared) for errors in (first, second))
    record = f"Mean absolute TPCE at {len(shared)} earlier yearly origins: arh1 {one:.1f}%, arh2 {two:.1f}%."
    return econometric.arh1 if one <= two else econometric.arh2, f"{reason} {record}"


def _durbin_m_steps(tests: ResidualTests) -> tuple[list[DiagnosticStep], list[Statistic]]:
    test = tests.correlation
    message = f"Durbin's m is {test.value:.2f} ({_p(test)}): {_correlation_finding(test)}."
    step = DiagnosticStep("Durbin's m", test.value, test.p_value, _verdict(test), message)
    return [step], [Statistic("durbin_m", test.value, test.p_value)]


def _durbin_watson_steps(tests: ResidualTests) -> tuple[list[DiagnosticStep], list[Statistic]]:
    test = tests.correlation
    message = f"d is {test.value:.2f} (exact {_p(test)}): {_correlation_finding(test)}."
    exact = DiagnosticStep("Durbin-Watson, exact", test.value, test.p_value, _verdict(test), message)
    statistics = [Statistic("durbin_watson", test.value, test.p_value)]
    if not tests.has_intercept:
        message = "The bounds hold only for an equation with an intercept."
        return [DiagnosticStep("Durbin-Watson bounds", test.value, None, "not tested", message), exact], statistics
    lower, upper = durbin_watson_bounds(tests.rows, tests.coefficients)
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
    return [DiagnosticStep("Durbin-Watson bounds", test.value, None, verdict, message), exact], statistics


def _correlation_finding(test: ResidualTest) -> str:
    return "serial correlation" if test.rejects else "no evidence of serial correlation"


def _verdict(test: ResidualTest) -> str:
    return "reject" if test.rejects else "do not reject"


def _p(test: ResidualTest) -> str:
    return "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.3f}"


TESTED = TrendModel(
    name="tested",
    title="Chosen by tests",
    method="The regression that the Durbin-Watson and Goldfeld-Quandt tests of the least-squares residuals call for.",
    project=tested,
    drivers="required",
    options=ARH2_OPTIONS,
)
