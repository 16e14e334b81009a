"""What every registered model of bias must do."""

import numpy as np
import pytest

from lossbook.estimators.bias.models import MODELS, fit_model
from lossbook.estimators.bias.simulation import simulate_panel
from lossbook.estimators.findings import Refused
from lossbook.jobs.options.bias import BiasOptions
from lossbook.reports.bias.stored import HINDSIGHT
from lossbook.reports.models import model_title
from lossbook.warehouse.note_codes import topic_of
from support.panels import named_panels

FRAME = simulate_panel(news=0.05)
OTHER_VALUES = {"kink": 1991, "draws": 9}

pytestmark = pytest.mark.parametrize("model", MODELS)


@pytest.fixture(scope="module")
def panels():
    amounts = {name: 1000 * FRAME[name] for name in ("payment", "reserve", "premium")}
    return named_panels(
        {
            "plain": FRAME,
            "in other units, shuffled": FRAME.assign(**amounts).sample(frac=1, random_state=0),
            "honest and exact": simulate_panel(beta=[1], gamma=0),
            "empty": FRAME.assign(premium=0),
        }
    )


def test_the_entry_describes_the_model(model):
    entry = MODELS[model]

    assert model_title(model, "bias") == entry.title
    assert entry.method.endswith(".")
    assert set(entry.options) <= set(BiasOptions.by_key())


def test_it_gives_a_finite_beta_for_year_ends_of_the_panel(panels, model):
    fit = fit_model(panels["plain"], model, draws=0)

    assert set(range(1985, 1994)) <= set(fit.years) <= set(panels["plain"].years)
    assert np.isfinite(fit.by_year()[["beta", "restated_reserve"]]).all(axis=None)
    assert (fit.std_error is None) == (model in HINDSIGHT)
    assert all(topic_of(note.code) for note in fit.notes)


def test_neither_units_nor_the_order_of_rows_matter(panels, model):
    plain, other = (fit_model(panels[name], model, draws=0) for name in ("plain", "in other units, shuffled"))

    assert other.beta == pytest.approx(plain.beta)
    assert other.booked_reserve == pytest.approx(1000 * plain.booked_reserve)


def test_reserves_that_run_off_exactly_have_a_beta_of_1(panels, model):
    assert fit_model(panels["honest and exact"], model).beta == pytest.approx(1)


@pytest.mark.parametrize("option", OTHER_VALUES)
def test_it_uses_exactly_the_options_that_it_lists(panels, model, option):
    usual, changed = (
        fit_model(panels["plain"], model, **{"draws": 0} | given) for given in ({}, {option: OTHER_VALUES[option]})
    )

    is_changed = usual.statistics != changed.statistics or not np.array_equal(usual.beta, changed.beta)
    assert is_changed == (option in MODELS[model].options)


def test_an_empty_panel_is_refused(panels, model):
    with pytest.raises(Refused) as refusal:
        fit_model(panels["empty"], model)

    assert refusal.value.code == "empty_panel"
