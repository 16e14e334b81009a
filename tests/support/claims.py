"""The workers' compensation claims, and the model of them that the reference figures use."""

import pandas as pd

from lossbook.tests.support.data import DEMO_DATA, expected

WORKERS_COMP = DEMO_DATA / "us_workers_comp_ky_mi.csv"
REFERENCE = expected("severity")["recomputed"]["workers_comp"]
TERMS = {
    "factors": ["state", "industry", "injury"],
    "numerics": ["male", "hospital"],
    "logs": ["weekly_wage", "age"],
    "bases": REFERENCE["base_levels"],
}
OPTIONS = (
    "--cost medical_cost --factor state --factor industry --factor injury --numeric male --numeric hospital "
    "--log weekly_wage --log age --leave-out blank --leave-out non-positive"
)


def workers_comp():
    claims = pd.read_csv(WORKERS_COMP).dropna(subset=["male", "age", "industry"])
    return claims[claims["medical_cost"] > 0].reset_index(drop=True)
