"""chainladder-python's side of peers.py, run in its own environment: peer_chainladder.py WORK FILE [GRAIN]

Prints one figure for each segment as JSON, to be checked against Lossbook's.
"""

import json
import sys
import time
import warnings

import chainladder as cl
import numpy as np
import pandas as pd

DRAWS = 1000


def schedule_p(rows):
    return cl.Triangle(
        rows.assign(segment=rows["LOB"] + " / " + rows["GRCODE"].astype(str)),
        origin="AccidentYear",
        development="DevelopmentYear",
        columns="CumPaidLoss",
        index="segment",
        cumulative=True,
    )


def each(triangles):
    for place, segment in enumerate(triangles.index["segment"]):
        yield segment, triangles.iloc[place]


def mack(path):
    return fit_mack(pd.read_csv(path))


def warm_mack(path):
    """CPU seconds of a call in a running Python: the best of three, of which the first warms it."""
    rows, seconds = pd.read_csv(path), []
    for _ in range(3):
        started = time.process_time()
        fit_mack(rows)
        seconds.append(time.process_time() - started)
    return min(seconds)


def fit_mack(rows):
    triangles = schedule_p(rows)
    fit = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(triangles))
    figures = zip(np.nansum(fit.ibnr_.values, axis=(1, 2, 3)), fit.total_mack_std_err_.to_numpy().ravel(), strict=True)
    return dict(zip(triangles.index["segment"], map(list, figures), strict=True))


def two_trend(path):
    """The intercept and the trends by origin and by month of development."""
    slopes = {}
    for segment, triangle in each(schedule_p(pd.read_csv(path))):
        try:
            fit = cl.BarnettZehnwirth(formula="origin + development").fit(triangle)
        except ValueError:
            # An increment of exactly 1 has a logarithm of zero, which it takes for a missing cell.
            continue
        cl.Chainladder().fit(fit.transform(triangle)).ibnr_.sum()
        slopes[segment] = fit.coef_.to_numpy().ravel().tolist()
    return slopes


def bootstrap(path):
    means = {}
    for segment, triangle in each(schedule_p(pd.read_csv(path))):
        draws = cl.BootstrapODPSample(n_sims=DRAWS, random_state=0).fit_transform(triangle)
        reserves = cl.Chainladder().fit(draws).ibnr_.sum("origin").values.ravel()
        means[segment] = [np.nanmean(reserves), np.nanstd(reserves)]
    return means


def transactions(path, grain):
    rows = pd.read_csv(path, dtype={"book": str})
    triangles = cl.Triangle(
        rows, origin="accident_date", development="transaction_date", columns="paid", index="book", cumulative=False
    )
    cells = triangles.grain(f"O{grain}D{grain}").set_backend("numpy").values[:, 0]
    # Weighted by position, so that a payment in the wrong cell shows.
    origin, age = np.indices(cells.shape[1:]) + 1
    return {
        book: [np.nansum(paid * origin), np.nansum(paid * age)]
        for book, paid in zip(triangles.index["book"], cells, strict=True)
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    work = {each.__name__: each for each in (mack, warm_mack, two_trend, bootstrap, transactions)}[sys.argv[1]]
    print(json.dumps(work(*sys.argv[2:])))
