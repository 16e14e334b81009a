"""The contract that every registered trend model keeps."""

import numpy as np
import pytest

from lossbook.estimators.findings import Refused
from lossbook.estimators.trend.models import MODELS
from lossbook.jobs.options.trend import TrendOptions
from lossbook.reports.models import model_method, model_title
from lossbook.warehouse.note_codes import topic_of
from support.series import estimate, simulated

FRAME = simulated(20)
# A value other than the default, for each option that only some models use.
SETTINGS = {
    "seasons": {"seasons": (2,)},
    "no-intercept": {"intercept": False},
    "drop-below": {"drop_below": 0},
    "logs": {"logs": True},
    "scale-form": {"scale_form": "b*x^2"},
    "first-stage-seasons": {"first_stage_seasons": ()},
}

pytestmark = pytest.mark.parametrize("entry", MODELS.values(), ids=MODELS)


def test_the_entry_describes_the_model(entry):
    assert (model_title(entry.name, "trend"), model_method(entry.name, "trend")) == (entry.title, entry.method)
    assert entry.method.endswith(".")
    assert {name.replace("-", "_") for name in entry.options} <= set(TrendOptions.by_key())
    assert set(entry.options) <= set(SETTINGS)


def test_the_forecast_is_near_the_truth_in_any_units(entry):
    fit, scaled = (estimate(FRAME.assign(cost=FRAME["cost"] * k), "cost", "wage", entry.name) for k in (1, 1e6))

    assert fit.annual_trend == pytest.approx(0.05, abs=0.02)
    assert fit.lower < fit.annual_trend < fit.upper
    assert (np.diff([fit.intervals.lower, fit.projection.forecast, fit.intervals.upper], axis=0) > 0).all()
    assert scaled.annual_trend == pytest.approx(fit.annual_trend, abs=1e-5)
    assert bool(fit.projection.drivers) == (entry.drivers != "unused")
    assert all(topic_of(note.code) for note in fit.notes)


def test_an_option_that_the_entry_does_not_list_changes_nothing(entry):
    unused = {key: value for name in SETTINGS.keys() - entry.options for key, value in SETTINGS[name].items()}

    plain, changed = (estimate(FRAME, "cost", "wage", entry.name, **settings) for settings in ({}, unused))

    assert changed.projection.forecast.tolist() == plain.projection.forecast.tolist()


def test_too_short_a_series_is_refused(entry):
    with pytest.raises(Refused) as refusal:
        estimate(FRAME[:3], "cost", "wage", entry.name)

    assert refusal.value.code == "too_little_data"
