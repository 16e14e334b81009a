"""The workers' compensation claims, and the model of them that the reference figures use."""

import numpy as np
import pandas as pd

from lossbook.estimators.severity.claims import Category, Claims, Features, Formula, logged
from lossbook.estimators.severity.design import DesignMatrix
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
    design = DesignMatrix(claims_of(frame, cost, **terms), is_fold=is_fold)
    return fit_model(design, modified(MODELS[model], weighting, balanced))


def predict(fit, frame):
    terms = vars(fit.table.formula)
    return fit.table.expected_costs(claims_of(frame.assign(unit=1), "unit", **terms).features)
