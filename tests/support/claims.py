"""The workers' compensation claims, and the model of them that the reference figures use."""

import numpy as np
import pandas as pd

from lossbook.estimators.severity.analysis import SeverityAnalysis
from lossbook.estimators.severity.claims import Category, Claims, Features, Formula, logged
from lossbook.estimators.severity.fitting import fit_model
from lossbook.estimators.severity.least_squares import modified
from lossbook.estimators.severity.models import MODELS
from lossbook.tests.support.data import DEMO_DATA, expected

WORKERS_COMP = DEMO_DATA / "us_workers_comp_ky_mi.csv"
REFERENCE = expected("severity")["recomputed"]["workers_comp"]
TERMS = {
    "factors": ["state", "industry", "injury"],
    "numerics": ["male", "hospital"],
    "logs": ["weekly_wage", "age"],
    "bases": REFERENCE["base_levels"],
}
OPTIONS = (
    "--cost medical_cost --factor state --factor industry --factor injury --numeric male --numeric hospital "
    "--log weekly_wage --log age --leave-out blank --leave-out non-positive"
)


def workers_comp():
    claims = pd.read_csv(WORKERS_COMP).dropna(subset=["male", "age", "industry"])
    return claims[claims["medical_cost"] > 0].reset_index(drop=True)


def claims_of(frame, cost, weight=None, **terms):
    """A clean frame as the estimators take it, with no database."""
    formula = Formula(**terms)
    categories = {name: Category.from_series(frame[name]) for name in formula.factors}
    numbers = {name: frame[name].to_numpy(float) for name in formula.numerics}
    numbers |= {logged(name): np.log(frame[name].to_numpy(float)) for name in formula.logs}
    weights = frame[weight].to_numpy(float) if weight else np.ones(len(frame))
    features = Features(len(frame), categories, numbers)
    return Claims(frame[cost].to_numpy(float), weights, features, formula).take(weights > 0)


def fit_claims(frame, cost, model="exponential-balanced", weighting=None, balanced=False, is_fold=False, **terms):
    claims = claims_of(frame, cost, **terms)
    chosen = modified(SeverityAnalysis(claims).choose(MODELS[model]).model, weighting, balanced)
    return fit_model(chosen.design(claims, is_fold=is_fold), chosen)


def predict(fit, frame):
    terms = vars(fit.table.formula)
    return fit.table.expected_costs(claims_of(frame.assign(unit=1), "unit", **terms).features)


COST_SHAPES = {
    "lognormal": lambda random, size: random.lognormal(0, 1.3, size),
    "gamma": lambda random, size: random.gamma(0.8, 1, size),
    "weibull": lambda random, size: random.weibull(0.7, size),
    "pareto": lambda random, size: random.pareto(2.5, size),
    "mixture": lambda random, size: random.lognormal(np.where(random.random(size) < 0.8, 0, 2), 0.75),
}


def open_book(shape, size=8000, seed=0, paid_before_closing=None):
    """Simulated claims, some open, with their true costs.

    By default a claim pays at a rate that is independent of its cost, as censoring assumes. Otherwise larger claims
    pay faster as well as for longer, and pay this share of their cost evenly and the rest on closing.
    """
    random = np.random.default_rng(seed)
    is_major, age = random.random(size) < 0.3, random.uniform(0, 4, size)
    cost = COST_SHAPES[shape](random, size) * np.exp(8 + is_major)
    if paid_before_closing is None:
        paid = np.minimum(cost, age * np.quantile(cost, 0.7) / 1.5 * random.lognormal(0, 0.5, size))
    else:
        duration = 0.9 * (cost / np.median(cost)) ** 0.45 * random.lognormal(0, 0.45, size)
        paid = np.where(duration > age, paid_before_closing * cost * age / duration, cost)
    injury, status = np.where(is_major, "major", "minor"), np.where(paid < cost, "open", "closed")
    return pd.DataFrame({"claim_id": range(size), "injury": injury, "status": status, "paid": paid, "true_cost": cost})
