"""Simulated quarterly experience of many segments, with known trends."""

import numpy as np
import pandas as pd


def simulate_segments(
    segments: int = 40, quarters: int = 32, between_sd: float = 0.02, drift_sd: float = 0.0, seed: int = 0
) -> pd.DataFrame:
    """One row per segment and quarter, from 2010Q1, with each segment's continuous annual `true_trend`.

    Trends are normal about 4%. Segments expect 30 to 10,000 claims a quarter, whose costs have a coefficient of
    variation of 2. All share a season and a random walk, and each has its own walk with steps of `drift_sd`.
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
