"""What every registered cost model must do."""

import pickle

import numpy as np
import pytest

from lossbook.estimators.findings import Refused
from lossbook.estimators.severity.models import MODELS
from lossbook.estimators.severity.simulation import simulate_claims
from support.claims import fit_claims, predict
from support.data import ROOT

CLAIMS = simulate_claims(400, sigma=0.8, seed=2).assign(count=lambda rows: rows["claim_id"] % 3 + 1)
TERMS = {"factors": ["serious"], "logs": ["wage"], "weight": "count"}

pytestmark = pytest.mark.parametrize("name", MODELS)


def test_it_is_described_and_can_be_sent_to_a_worker(name):
    model = MODELS[name]

    assert model.title and model.method.endswith(".")
    assert f"`{name}`" in (ROOT / "docs" / "models.md").read_text(encoding="utf-8")
    assert pickle.loads(pickle.dumps(model)) == model


def test_its_table_reproduces_it_and_its_flags_are_true(name):
    fit = fit_claims(CLAIMS, "cost", name, **TERMS)

    assert predict(fit, CLAIMS) == pytest.approx(fit.fitted)
    total = pytest.approx(CLAIMS["cost"] @ CLAIMS["count"], rel=1e-9)
    assert (fit.fitted @ CLAIMS["count"] == total) == fit.model.matches_total
    assert fit.factors()["factor"].notna().all() == MODELS[name].is_multiplicative


def test_units_and_the_order_of_claims_do_not_matter(name):
    in_cents = CLAIMS[::-1].assign(cost=lambda rows: rows["cost"] * 100)

    fit, other = (fit_claims(claims, "cost", name, **TERMS) for claims in (CLAIMS, in_cents))

    assert other.fitted[::-1] == pytest.approx(fit.fitted * 100)


def test_statsmodels_and_the_packed_solver_agree(name):
    single, packed = (fit_claims(CLAIMS, "cost", name, is_fold=each, **TERMS).factors() for each in (False, True))

    for column in ("estimate", "std_error"):
        assert list(packed[column]) == pytest.approx(list(single[column]), nan_ok=True)


def test_a_zero_cost_is_fitted_or_refused_as_its_entry_says(name):
    claims = CLAIMS.assign(cost=CLAIMS["cost"].mask(CLAIMS.index == 0, 0))

    if MODELS[name].accepts_zero:
        assert np.isfinite(fit_claims(claims, "cost", name, **TERMS).fitted).all()
    else:
        with pytest.raises(Refused) as refusal:
            fit_claims(claims, "cost", name, **TERMS)
        assert refusal.value.code == "no_logarithm"
