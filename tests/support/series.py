"""Series for the trend tests."""

import numpy as np
import pandas as pd

from lossbook.estimators.trend.backtest import every_origin
from lossbook.estimators.trend.credibility import EstimatedWeighting
from lossbook.estimators.trend.forecast_origin import ForecastOrigin
from lossbook.estimators.trend.history import History
from lossbook.estimators.trend.indication import indicate
from lossbook.estimators.trend.models import MODELS
from lossbook.estimators.trend.settings import TrendSettings
from lossbook.tests.support.data import DEMO_DATA

AUTO_CLAIM_COSTS = DEMO_DATA / "auto_claim_costs.csv"


def claim_costs():
    return pd.read_csv(AUTO_CLAIM_COSTS)


def simulated(count=40, start="2010Q1", trend=0.05, noise=0.01, seed=0):
    """A seasonal cost that follows an index with this annual trend. A start such as 2010-01 gives months."""
    random = np.random.default_rng(seed)
    per_year = 4 if "Q" in start else 12
    years = np.arange(count) / per_year
    index = 100 * (1 + trend) ** years * np.exp(np.cumsum(random.normal(0, noise / 4, count)))
    season = 1 + 3 * noise * np.sin(2 * np.pi * years)
    return pd.DataFrame(
        {
            "period": pd.period_range(start, periods=count, freq="Q" if per_year == 4 else "M").astype(str),
            "cost": 20 * index * season * np.exp(random.normal(0, noise, count)),
            "wage": index,
        }
    )


def steady(count=32, start="2010Q1", **trends):
    """Columns that start at 100 and grow at exactly these annual rates."""
    frame = simulated(count, start)[["period"]]
    years = np.arange(count) / (4 if "Q" in start else 12)
    return frame.assign(**{name: 100 * (1 + trend) ** years for name, trend in trends.items()})


def history_of(values, per_year=4, **others):
    values = pd.Series(values, dtype=float)
    return History(values.to_numpy(), values.rolling(per_year).mean().to_numpy(), per_year, 1, **others)


def estimate(frame, series, drivers=(), model="auto", backtest=False, **settings):
    """An Indication from the estimators alone, for quarters or months from the start of a year, without gaps."""
    frame, drivers = frame.dropna(subset=series), (drivers,) if isinstance(drivers, str) else tuple(drivers)
    per_year = 4 if "Q" in frame.iloc[0, 0] else 12
    history = history_of(frame[series], per_year, drivers={name: frame[name].to_numpy() for name in drivers})
    weightings = {len(history): EstimatedWeighting(0.5, np.log(1.05) / per_year, 2, 0.01, 0.01, 0.01)}
    origin = ForecastOrigin(history, TrendSettings(**settings).completed(per_year), drivers, weightings=weightings)
    return indicate(origin, MODELS[model], every_origin(history) if backtest else ())


def simulate_segments(segments=40, quarters=32, between_sd=0.02, drift_sd=0.0, seed=0):
    """One row per segment and quarter, from 2010Q1, with each segment's continuous annual `true_trend`.

    Trends are normal about 4%. Segments expect 30 to 10,000 claims a quarter, whose costs have a coefficient of
    variation of 2. All share a season and a random walk, and each has its own random walk with steps of `drift_sd`.
    """
    random = np.random.default_rng(seed)
    years = np.arange(quarters) / 4
    expected = np.geomspace(30, 10_000, segments)[:, None]
    trends = random.normal(0.04, between_sd, (segments, 1))
    shared = 0.03 * np.sin(2 * np.pi * years) + random.normal(0, 0.005, quarters).cumsum()
    logs = trends * years + shared + random.normal(0, drift_sd, (segments, quarters)).cumsum(axis=1)
    counts = random.poisson(expected, (segments, quarters))
    columns = {
        "segment": np.array([f"s{number:03}" for number in range(segments)])[:, None],
        "quarter": pd.period_range("2010Q1", periods=quarters, freq="Q").astype(str).to_numpy(),
        "paid": random.gamma(counts / 4, 4) * 5000 * np.exp(logs),
        "claim_count": counts,
        "exposure": 100 * expected,
        "true_trend": trends,
    }
    return pd.DataFrame({name: np.broadcast_to(values, counts.shape).ravel() for name, values in columns.items()})
