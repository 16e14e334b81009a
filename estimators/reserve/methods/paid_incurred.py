"""The paid-incurred chain (Merz and Wuthrich 2010), with non-informative priors."""

from dataclasses import replace

import numpy as np

from ...findings import Flags, Floats, Note, Refused
from ..assumptions import Assumptions
from ..development.pattern import estimate_patterns
from ..development.payout import estimate_from_ultimates
from ..development.stack import ratio
from ..development.tail import choose_tail
from ..entry import ReserveModel, one_by_one
from ..future_trend import inflation_change, with_future_trend
from ..judgement import excluded_cells, excluded_links
from ..prediction_errors import with_origin_errors
from ..results import ReserveEstimate
from ..triangle import Triangle
from .measures import LOSS_MEASURES, companion, require_measure, require_positive

_LARGEST_FINAL_GAP = 0.01
# A variance of log link ratios this small is rounding error.
_NEGLIGIBLE = 1e-24
_LARGEST_LOG_VARIANCE = 50


def fit_paid_incurred(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    require_measure(triangle, *LOSS_MEASURES)
    paid, incurred = companion(triangle, "paid"), companion(triangle, "incurred")
    require_positive(paid, incurred)
    ultimates, process, parameter = _project(paid, incurred, assumptions)
    notes = _final_gap_notes(paid, incurred)

    (pattern,) = estimate_patterns([triangle], assumptions)
    if assumptions.has_tail and (tail := choose_tail(pattern, assumptions)):
        process = tail.factor**2 * process + tail.sigma**2 * ultimates
        parameter = tail.factor**2 * parameter + tail.std_error**2 * np.outer(ultimates, ultimates)
        ultimates = tail.factor * ultimates
        notes.append(tail.note)
    fit = replace(estimate_from_ultimates(triangle, ultimates, assumptions), notes=tuple(notes))
    fit = with_future_trend(fit, assumptions)
    future_trend = inflation_change(triangle, assumptions)
    return replace(fit, forecast=with_origin_errors(triangle, fit.forecast, process, parameter, future_trend))


def _project(paid: Triangle, incurred: Triangle, assumptions: Assumptions) -> tuple[Floats, Floats, Floats]:
    """Each origin's ultimate, its process variance, and the covariance from the parameters.

    The parameters are the mean log link ratios: first those of paid (Phi), then those of incurred (Psi).
    """
    from statsmodels.regression.linear_model import WLS

    log_ratios = [
        np.where(excluded_links(each, assumptions.of(each)), np.nan, np.diff(np.log(each.cumulative)))
        for each in (paid, incurred)
    ]
    first_logs = np.where(excluded_cells(paid, assumptions), np.nan, np.log(paid.cumulative))[:, :1]
    paid_variances = _variances(np.hstack([first_logs, log_ratios[0]]), "paid")[1:]
    incurred_variances = _variances(log_ratios[1], "incurred")

    is_future = np.arange(paid.age_count - 1) >= paid.latest_development[:, None]
    paid_risk, incurred_risk = is_future @ paid_variances, is_future @ incurred_variances
    log_gap = np.log(incurred.latest_amount / paid.latest_amount)
    latest_is_excluded = excluded_cells(paid, assumptions)[np.arange(len(log_gap)), paid.latest_development]
    has_gap = is_future.any(axis=1) & ~latest_is_excluded

    observed = np.hstack(log_ratios)
    counts = np.count_nonzero(~np.isnan(observed), axis=0)
    if not counts.all():
        raise Refused(
            "no_link_ratios",
            "The paid-incurred chain needs a paid and an incurred link ratio at every age. Load earlier valuations, "
            "or exclude fewer cells.",
        )
    # The ratios at one age enter as their mean, with the weight of all.
    design = np.vstack([np.eye(len(counts)), np.hstack([is_future, -1.0 * is_future])[has_gap]])
    response = np.append(np.nanmean(observed, axis=0), log_gap[has_gap])
    weights = np.append(
        counts / np.append(paid_variances, incurred_variances), 1 / (paid_risk + incurred_risk)[has_gap]
    )
    fit = WLS(response, design, weights).fit(method="qr")

    credibility = ratio(paid_risk, paid_risk + incurred_risk)
    loadings = np.hstack([is_future * (1 - credibility)[:, None], is_future * credibility[:, None]])
    log_parameter = loadings @ fit.normalized_cov_params @ loadings.T
    log_process = (1 - credibility) * paid_risk
    log_variance = log_process + log_parameter.diagonal()
    if log_variance.max() > _LARGEST_LOG_VARIANCE:
        raise Refused("too_noisy_to_forecast", "The link ratios vary too widely for a lognormal mean. Sum segments.")
    ultimates = paid.latest_amount * np.exp(credibility * log_gap + loadings @ fit.params + log_variance / 2)
    process = ultimates**2 * np.exp(log_parameter.diagonal()) * np.expm1(log_process)
    return ultimates, process, np.outer(ultimates, ultimates) * np.expm1(log_parameter)


def _variances(logs: Floats, measure: str) -> Floats:
    """By age. One that is zero or rests on one value comes from a straight line through the logs of the others."""
    sample = np.ma.masked_invalid(logs).var(axis=0, ddof=1).filled(0)
    is_measured: Flags = sample > _NEGLIGIBLE
    if is_measured.sum() < 2:
        raise Refused(
            "too_little_data", f"The paid-incurred chain needs two ages at which the {measure} link ratios vary."
        )
    line = np.polyfit(np.flatnonzero(is_measured), np.log(sample[is_measured]), 1)
    extended = np.clip(np.polyval(line, np.arange(len(sample))), np.log(_NEGLIGIBLE), _LARGEST_LOG_VARIANCE)
    return np.asarray(np.where(is_measured, sample, np.exp(extended)))


def _final_gap_notes(paid: Triangle, incurred: Triangle) -> list[Note]:
    gaps = incurred.latest_amount / paid.latest_amount - 1
    differs = (paid.latest_development == paid.age_count - 1) & (np.abs(gaps) > _LARGEST_FINAL_GAP)
    if not differs.any():
        return []
    message = (
        f"The method assumes that paid meets incurred at {paid.ages[-1]} months, but for {paid.name_origins(differs)} "
        f"they differ by up to {np.abs(gaps[differs]).max():.1%}. No reserve is held for that; add a tail for it."
    )
    return [Note("warning", "paid_and_incurred_do_not_meet", message)]


PAID_INCURRED = ReserveModel(
    name="paid-incurred",
    title="Paid-incurred chain",
    method=(
        "The paid-incurred chain gives one ultimate from both triangles. Link ratios are lognormal, paid meets "
        "incurred at the last age, and each projection is weighted by its precision. The range assumes that paid and "
        "incurred link ratios are independent and that the patterns never change."
    ),
    fit=one_by_one(fit_paid_incurred),
    needs=("paid", "incurred"),
    has_range=True,
)
