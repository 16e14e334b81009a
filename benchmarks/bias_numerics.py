"""CPU seconds of the bias study's own numerics against statsmodels, on one simulated panel of 270 rows.

python benchmarks/bias_numerics.py
"""

import time
import warnings
from collections.abc import Callable

import numpy as np
from statsmodels.nonparametric.kernel_regression import KernelReg
from statsmodels.regression.linear_model import OLS

from lossbook.estimators.bias.design import identified_design
from lossbook.estimators.bias.icm import _wild_bootstrap
from lossbook.estimators.bias.kernel import FACTORS, Kernel
from lossbook.estimators.bias.regression import DRAWS
from lossbook.estimators.bias.simulation import simulate_panel
from lossbook.jobs.options.bias import BiasOptions
from lossbook.jobs.studies.bias.frames import panels_from_frame


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main() -> None:
    warnings.simplefilter("ignore", FutureWarning)
    panel = panels_from_frame(simulate_panel(news=0.05), BiasOptions(lines=("line",)))[0]["all"].panel
    design = identified_design(panel)
    fit = OLS(panel.rows.payment_ratio, design).fit()
    signs = np.random.default_rng(0).choice([-1, 1], (DRAWS, len(design)))
    kernel, smoother = Kernel(fit.fittedvalues, fit.resid**2), KernelReg(fit.resid**2, fit.fittedvalues, "c", bw=[1])
    widths = [width for factor in FACTORS for width in kernel.bandwidths(factor)]
    pairs = {
        f"{DRAWS} bootstrap refits": (
            lambda: list(_wild_bootstrap(fit.resid, design, DRAWS, 0)),
            lambda: [OLS(each * fit.resid, design).fit().resid for each in signs],
        ),
        f"Kernel cross-validation at {len(widths)} bandwidths": (
            kernel.cross_validation,
            lambda: [smoother.cv_loo(np.array([width]), smoother.est["lc"]) for width in widths],
        ),
    }
    for name, (own, library) in pairs.items():
        print(f"{name}: {seconds(own):.4f}, against {seconds(library):.4f} by statsmodels")


if __name__ == "__main__":
    main()
