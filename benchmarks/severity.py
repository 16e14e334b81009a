"""Time the cost models against glum and statsmodels, or a whole study, on simulated claims.

    python benchmarks/severity.py fit --peer PYTHON    # an interpreter that has glum
    python benchmarks/severity.py fit --size 20000     # small enough for statsmodels too
    python benchmarks/severity.py study --size 10000000

Each measurement has a process of its own. The model has 13 categories and 2 numbers, so 109 coefficients.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path

from measure import lossbook, measure

LEVELS = {f"c{place}": size for place, size in enumerate((2, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 20, 26))}
NUMBERS = ["age", "wage"]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def simulate(size):
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(1)
    claims = pd.DataFrame({"age": random.integers(18, 66, size), "wage": random.lognormal(6, 0.4, size).round(2)})
    index = 6 + 0.01 * claims["age"] + 0.0005 * claims["wage"]
    for name, count in LEVELS.items():
        codes = random.choice(count, size, p=random.dirichlet(np.full(count, 2.0)))
        claims[name] = pd.Categorical.from_codes(codes, [f"level_{level:02}" for level in range(count)])
        index += random.normal(0, 0.25, count)[codes]
    claims["cost"] = np.exp(index + random.normal(0, 1.2, size)).round(2) + 0.01
    return claims


def fit_once(library, model, size):
    """Print the CPU time of one fit with robust errors, and the estimate and error of the wage's coefficient."""
    import numpy as np

    claims = simulate(size)
    if library == "glum":
        from glum import GeneralizedLinearRegressor

        family, response = ("gamma", claims["cost"]) if model == "gamma-glm" else ("normal", np.log(claims["cost"]))
        peer = GeneralizedLinearRegressor(family=family, alpha=0, drop_first=True, robust=True)
        start = time.process_time()
        peer.fit(claims[[*LEVELS, *NUMBERS]], response, store_covariance_matrix=True)
        wage = peer.coef_[-1], peer.covariance_matrix_[-1, -1] ** 0.5
    elif library == "statsmodels":
        import pandas as pd
        import statsmodels.api as sm

        start = time.process_time()
        design = sm.add_constant(pd.get_dummies(claims[[*LEVELS, *NUMBERS]], drop_first=True, dtype=float))
        if model == "gamma-glm":
            fit = sm.GLM(claims["cost"], design, sm.families.Gamma(sm.families.links.Log())).fit(cov_type="HC1")
        else:
            fit = sm.OLS(np.log(claims["cost"]), design).fit(cov_type="HC1")
        wage = fit.params["wage"], fit.bse["wage"]
    else:
        from lossbook.api import fit_severity

        start = time.process_time()
        last = fit_severity(claims, "cost", factor=list(LEVELS), numeric=NUMBERS, model=model).coefficients.iloc[-1]
        wage = last.estimate, last.std_error
    print(json.dumps([time.process_time() - start, *wage]))


def write_claims(path, size):
    import duckdb

    claims = simulate(size)
    claims.insert(0, "claim_id", range(1, size + 1))
    duckdb.from_df(claims).write_csv(path)


def compare_fits(size, peer):
    os.environ.update(ONE_THREAD)
    runs = [(sys.executable, "lossbook", model) for model in ("naive", "exponential", "gamma-glm", "credibility-glm")]
    runs += [(peer, "glum", model) for model in ("naive", "gamma-glm") if peer]
    # Beyond this, it takes minutes.
    runs += [(sys.executable, "statsmodels", model) for model in ("naive", "gamma-glm") if size <= 50_000]
    print(f"{'library':12}{'model':16}{'CPU s':>7}{'peak MB':>9}{'wage':>14}{'its error':>14}")
    for python, library, model in runs:
        cost = measure(python, __file__, "fit-once", library, model, "--size", size)
        seconds, estimate, error = json.loads(cost.output)
        print(f"{library:12}{model:16}{seconds:7.2f}{cost.memory:9.0f}{estimate:14.6e}{error:14.6e}")


def time_study(size):
    terms = [f"--factor={name}" for name in LEVELS] + [f"--numeric={name}" for name in NUMBERS]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "claims.csv"
        measure(sys.executable, __file__, "write", file, "--size", size)
        lossbook(folder, "init")
        print("load    ", lossbook(folder, "load", "claims", file, "--name=big"), flush=True)
        print("severity", lossbook(folder, "severity", "big", "--cost=cost", *terms))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["fit", "study", "fit-once", "write"])
    parser.add_argument("arguments", nargs="*", help=argparse.SUPPRESS)
    parser.add_argument("--size", type=int, default=1_130_000)
    parser.add_argument("--peer", help="a Python interpreter that has glum")
    options = parser.parse_args()
    if options.what == "fit":
        compare_fits(options.size, options.peer)
    elif options.what == "study":
        time_study(options.size)
    else:
        {"fit-once": fit_once, "write": write_claims}[options.what](*options.arguments, options.size)
