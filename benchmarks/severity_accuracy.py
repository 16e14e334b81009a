"""How well the cost models predict, how often the term tests raise a false alarm, and how close --open comes.

python benchmarks/severity_accuracy.py models FOLDER    # the folder holds the public claims files named below
python benchmarks/severity_accuracy.py tests            # simulated
python benchmarks/severity_accuracy.py open             # simulated
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from lossbook.api import fit_severity
from lossbook.estimators.severity.censoring import complete_open_claims
from lossbook.estimators.severity.design import full_design
from lossbook.estimators.severity.fitting import fit_model
from lossbook.estimators.severity.models import MODELS
from lossbook.estimators.severity.term_tests import term_tests
from lossbook.tests.support.claims import COST_SHAPES, claims_of, open_book

# Each file's cost, factors, numbers and logged numbers.
FILES = {
    "fr_motor_liability.csv.gz": ("cost", "Power Brand Gas Region", "CarAge DriverAge", "Density"),
    "fr_pricing_game.csv.gz": (
        "cost",
        "Gender Type Category Occupation Group2",
        "Age Bonus Poldur Adind",
        "Value Density",
    ),
    "au_vehicle_damage.csv": ("average_cost", "vehicle_age body sex driver_age", "vehicle_value", ""),
    "au_auto_injury.csv": ("amount", "injury_1 injury_count", "legal op_time", ""),
    "us_auto_injury.csv": ("loss", "attorney sex marital seatbelt driver_uninsured", "age", ""),
    "us_auto_paid.csv": ("paid", "state rating_class sex", "age", ""),
    "us_workers_comp_ky_mi.csv": ("medical_cost", "state industry injury", "male hospital", "weekly_wage age"),
}


def compare_models(folder):
    for file, (cost, *terms) in FILES.items():
        claims = pd.read_csv(Path(folder) / file)
        options = dict(zip(("factor", "numeric", "log"), map(str.split, terms), strict=True))
        weight = "claim_count" if "claim_count" in claims else None
        fit = fit_severity(claims, cost, model="auto", weight=weight, leave_out=["blank", "non-positive"], **options)
        print(f"{file:28}", fit.notes.set_index("code").loc["cost_model_chosen", "message"], flush=True)


def false_alarms(draws=200, size=3000):
    """A factor of pure noise: the share of p-values under 0.05, of its term test and of Corro's F."""
    random = np.random.default_rng(0)
    for levels in (5, 60):
        for shape, draw in COST_SHAPES.items():
            alarms = []
            for _ in range(draws):
                frame = pd.DataFrame({"noise": random.integers(levels, size=size), "cost": draw(random, size)})
                design = full_design(claims_of(frame, "cost", factors=["noise"]), is_fold=True)
                overall = fit_model(design, MODELS["exponential"]).statistics[-1]
                alarms.append([term_tests(design)[1].p_value < 0.05, overall.p_value < 0.05])
            print(f"{levels:3} levels, {shape:10} term test, Corro's F:", np.mean(alarms, axis=0), flush=True)


def open_claims(books=5):
    """Estimated over true unpaid cost: the median of several books, and their range."""
    for shape in COST_SHAPES:
        for share in (None, 0.7, 1.0):
            ratios = []
            for seed in range(books):
                book = open_book(shape, seed=seed, paid_before_closing=share)
                claims = claims_of(book, "paid", factors=["injury"])
                completed = complete_open_claims(claims, book["status"].eq("open").to_numpy()).claims.cost
                ratios.append((completed - book["paid"]).sum() / (book["true_cost"] - book["paid"]).sum())
            payments = f"{share:.0%} paid before closing" if share else "independent censoring"
            print(
                f"{shape:10}{payments:26}{np.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})", flush=True
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["models", "tests", "open"])
    parser.add_argument("folder", nargs="?", default=".")
    options = parser.parse_args()
    if options.what == "models":
        compare_models(options.folder)
    else:
        {"tests": false_alarms, "open": open_claims}[options.what]()
