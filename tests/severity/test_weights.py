"""The weights, from the library and from the SQL macro."""

from decimal import Decimal, localcontext

import duckdb
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lossbook.estimators.findings import Refused
from lossbook.estimators.severity.weights import WEIGHTINGS, cost_weights
from support.claims import REFERENCE, workers_comp
from support.data import ROOT, expected

RECOMPUTED = expected("severity")["recomputed"]
# Few distinct values, so that ties are common, and some only a rounding step from the next.
_COSTS = st.one_of(st.floats(0.01, 1e9), st.sampled_from([100.0, 1234.56, np.nextafter(1234.56, 2000), 5000.0]))
CLAIMS = st.lists(st.tuples(_COSTS, st.floats(0.01, 100)), min_size=1, max_size=30).map(lambda x: np.array(x).T)


@pytest.fixture(scope="module")
def db():
    with duckdb.connect() as connection:
        connection.execute("create schema prep; set threads = 1")
        for macro in ("log1p", "exponential_scale", "cost_weights"):
            connection.execute((ROOT / "sql" / "views" / "prep" / f"{macro}.sql").read_text())
        yield connection


@pytest.fixture(scope="module")
def in_sql(db):
    def weigh(cost, weight, weighting="exponential"):
        db.register("claims", pd.DataFrame({"place": range(len(cost)), "z": cost, "w": weight}))
        query = "select adjusted_weight from prep.cost_weights('claims', z, weight := w, weighting := ?) order by place"
        return db.execute(query, [weighting]).fetchnumpy()["adjusted_weight"]

    return weigh


@pytest.fixture(params=["library", "sql"])
def weigh(request, in_sql):
    return cost_weights if request.param == "library" else in_sql


@pytest.mark.parametrize(
    ("weighting", "name"),
    [
        ("exponential", "gamma"),
        ("exponential-descending", "gamma_descending"),
        ("proportional", "rho"),
        ("blend", "eta"),
    ],
)
def test_the_small_example(weigh, weighting, name):
    example = RECOMPUTED["small_example"]

    assert weigh(example["cost"], example["omega"], weighting) == pytest.approx(example[name], rel=1e-8)


def test_costs_one_rounding_step_apart(weigh):
    example = RECOMPUTED["near_tie_example"]

    assert weigh(example["cost"], example["omega"]) == pytest.approx(example["gamma"], rel=1e-8)


def test_the_workers_compensation_claims(weigh):
    claims = workers_comp()

    weights = pd.Series(weigh(claims["medical_cost"], np.ones(len(claims))), claims["claim_id"].astype(str))

    want = REFERENCE["gamma_by_claim_id"]
    assert weights[list(want)].to_dict() == pytest.approx(want, rel=1e-8)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_equal_costs_and_zero_weights_keep_their_weights(weigh, weighting):
    assert weigh([7.1], [3.0], weighting) == pytest.approx([3])
    assert weigh([7.1, 0.0, 7.1, 50.0], [1.0, 0.0, 2.0, 0.0], weighting) == pytest.approx([1, 0, 2, 0])


@pytest.mark.parametrize(
    ("cost", "weight", "weighting", "cause"),
    [
        ([1.0, 0.0], [1.0, 1.0], "exponential", "logarithm"),
        ([1.0, -5.0], [1.0, 1.0], "blend", "logarithm"),
        ([1.0, np.nan], [1.0, 1.0], "exponential", "blank"),
        ([1.0, np.inf], [1.0, 1.0], "proportional", "infinite"),
        ([1.0, 2.0], [1.0, -1.0], "exponential", "negative"),
        ([1.0, 2.0], [0.0, 0.0], "exponential", "must be positive"),
        ([1.0, 2.0], [1.0, 1.0], "gamma", "exponential-averaged"),
    ],
)
def test_unusable_input_is_refused(weigh, cost, weight, weighting, cause):
    with pytest.raises((Refused, duckdb.Error), match=cause):
        weigh(cost, weight, weighting)


@given(CLAIMS, st.sampled_from([1, -1]))
def test_the_geometric_mean_equals_the_mean_at_every_threshold(claims, direction):
    cost, weight = claims

    adjusted = cost_weights(cost, weight, "exponential" if direction == 1 else "exponential-descending")

    assert (adjusted > 0).all()
    for threshold in cost:
        within = direction * cost <= direction * threshold
        geometric = np.exp(np.average(np.log(cost[within]), weights=adjusted[within]))
        assert geometric == pytest.approx(np.average(cost[within], weights=weight[within]), rel=1e-10)


@given(CLAIMS, st.sampled_from(WEIGHTINGS), st.randoms())
def test_the_total_is_kept_and_row_order_does_not_matter(claims, weighting, random):
    cost, weight = claims
    order = random.sample(range(len(cost)), len(cost))

    adjusted = cost_weights(cost, weight, weighting)

    assert adjusted.sum() == pytest.approx(weight.sum(), rel=1e-11)
    assert cost_weights(cost[order], weight[order], weighting) == pytest.approx(adjusted[order], rel=1e-9)
    if weighting not in ("sampling", "proportional"):
        geometric = np.exp(np.average(np.log(cost), weights=adjusted))
        assert geometric == pytest.approx(np.average(cost, weights=weight), rel=1e-10)


@given(CLAIMS, st.sampled_from(WEIGHTINGS))
def test_splitting_a_claim_into_ties_splits_its_weight(claims, weighting):
    cost, weight = claims

    parts = cost_weights(np.append(cost, cost), np.append(weight / 4, weight * 3 / 4), weighting)

    whole = cost_weights(cost, weight, weighting)
    assert parts == pytest.approx(np.append(whole / 4, whole * 3 / 4), rel=1e-9)


@given(CLAIMS, st.sampled_from(WEIGHTINGS))
def test_near_ties_together_weigh_what_the_tie_does(claims, weighting):
    cost, weight = claims

    parts = cost_weights(np.append(cost, np.nextafter(cost, np.inf)), np.append(weight, weight) / 2, weighting)

    whole = cost_weights(cost, weight, weighting)
    for value in cost:
        near = np.isclose(cost, value, rtol=1e-12, atol=0)
        assert parts[np.append(near, near)].sum() == pytest.approx(whole[near].sum(), rel=1e-8)


@settings(max_examples=25)
@given(CLAIMS, st.sampled_from(WEIGHTINGS))
def test_sql_and_the_library_agree(in_sql, claims, weighting):
    assert in_sql(*claims, weighting) == pytest.approx(cost_weights(*claims, weighting), rel=1e-9)


def test_the_stable_form_matches_the_definition_in_sixty_digits(weigh):
    cost = np.sort(np.random.default_rng(1).lognormal(7, 2, 150))
    cost[1::2] = np.nextafter(cost[::2], np.inf)
    with localcontext(prec=60):
        exact, mean = [Decimal(1)], Decimal(cost[0])
        for count, value in enumerate(map(Decimal, cost[1:]), 2):
            moved = mean + (value - mean) / count
            share = (moved / mean).ln() / (value / mean).ln()
            exact, mean = [*(earlier * (1 - share) for earlier in exact), share], moved

    assert weigh(cost, np.ones(150)) == pytest.approx([150 * float(share) for share in exact], rel=1e-12)


@given(CLAIMS, st.sampled_from([np.sqrt, np.reciprocal, np.log]), st.sampled_from(WEIGHTINGS[2:]))
def test_any_monotone_transform_is_brought_back_to_the_mean(claims, transform, weighting):
    cost, weight = claims

    adjusted = cost_weights(cost, weight, weighting, transform)

    mean = np.average(cost, weights=weight)
    assert np.average(transform(cost), weights=adjusted) == pytest.approx(transform(mean), rel=1e-6, abs=1e-12)


def test_a_straight_transform_changes_nothing_and_a_bent_one_is_refused():
    assert cost_weights([-3, 0, 5, 9], [1, 2, 3, 4], transform=lambda cost: cost) == pytest.approx([1, 2, 3, 4])
    with pytest.raises(Refused, match="strictly rise or fall"):
        cost_weights([1, 2, 9], transform=lambda cost: (cost - 3) ** 2)


def test_the_macro_takes_a_cte_an_expression_and_whole_numbers_and_replaces_earlier_weights(db):
    rows = db.execute(
        "with mine as (select *, 0 as adjusted_weight "
        "from (values ('a', 100, 2), ('b', 900, 1), ('c', 5000, 1)) as t(id, cost, weight)) "
        "from prep.cost_weights('mine', least(cost, 900), weight := weight) order by id"
    ).df()

    assert list(rows) == ["id", "cost", "weight", "adjusted_weight"]
    assert list(rows["adjusted_weight"]) == pytest.approx(cost_weights([100, 900, 900], [2, 1, 1]))
