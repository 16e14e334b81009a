"""fit_bias, and its parity with the command."""

import numpy as np
import pandas as pd
import pytest

from lossbook.api import LossbookError, Project, fit_bias
from lossbook.estimators.bias.simulation import simulate_panel

PANEL = simulate_panel(news=0.05)


def ragged():
    random = np.random.default_rng(1)
    frame = simulate_panel(news=0.05, line_count=8).sample(frac=0.96, random_state=random)
    for name in ("payment", "reserve"):
        frame[name] = frame[name].mask(random.random(len(frame)) < 0.02)
    sizes = [1, 2, 0, 3, 1, -1, 1.5, 1, 0.1, 2, 1, 4]
    return frame.assign(premium=frame["premium"] * np.take(sizes, frame["origin"] + 4 * frame["line"], mode="wrap"))


CASES = {
    "ragged": (
        ragged(),
        {"model": "piecewise", "years": "1987-1993", "ages": "2-5", "min_premium": 5e5, "kink": 1991, "draws": 19},
        {"rows_left_out", "gaps_in_the_data"},
    ),
    "cumulative": (
        PANEL.assign(payment=PANEL.groupby(["line", "origin"])["payment"].cumsum()),
        {"model": "hindsight", "years": "1980-1990", "kink": 1988},
        {"payments_look_cumulative", "fewer_years", "option_not_used"},
    ),
    "large": (simulate_panel(line_count=38), {"model": "ols"}, {"no_bootstrap"}),
}


@pytest.fixture(scope="module")
def project(new_project):
    return Project(new_project().root)


def assert_same_figures(fitted, stored):
    numbers = fitted.select_dtypes("number")
    pd.testing.assert_frame_equal(numbers.astype(float), stored[numbers.columns].astype(float), rtol=1e-9)


@pytest.mark.parametrize("name", CASES)
def test_the_function_gives_the_figures_and_warnings_of_the_command(project, name):
    frame, options, codes = CASES[name]
    project.load("panel", frame, name=name, segment="line")

    fit = fit_bias(frame, lines="line", **options)
    run = project.run("bias", name, lines="line", no_report=True, **options)

    assert len(fit.by_year) > 1
    assert_same_figures(fit.by_year, run["bias_beta"].merge(run["bias_year"], on="year"))
    assert_same_figures(fit.statistics, run["statistic"])
    assert_same_figures(fit.coefficients, run["coefficient"])
    assert_same_figures(fit.tests, run["bias_test"])
    assert_same_figures(fit.adequacy, run["bias_adequacy"])
    assert fit.verdict == run["bias_panel"]["verdict"].item()
    assert sorted(fit.notes.itertuples(index=False)) == sorted(run["note"][fit.notes.columns].itertuples(index=False))
    assert codes <= set(fit.notes["code"])


def test_rows_are_left_out_for_each_reason_and_the_rest_are_fitted_by_the_equation():
    frame, options, _ = CASES["ragged"]
    opening = frame.assign(year=frame["year"] + 1, opening=frame["reserve"])[["line", "origin", "year", "opening"]]
    rows = frame.merge(opening).dropna().query("1987 <= year <= 1993 and 2 <= year - origin <= 5 and premium >= 5e5")
    design = np.column_stack(
        [rows["opening"] * (rows["year"] == t + 1) - rows["reserve"] * (rows["year"] == t) for t in range(1986, 1994)]
    )

    fit = fit_bias(frame, lines="line", **options | {"model": "ols"})

    wanted = np.linalg.lstsq(design / rows[["premium"]].to_numpy(), rows["payment"] / rows["premium"])[0]
    assert list(fit.by_year["beta"]) == pytest.approx(wanted, rel=1e-9)


def test_a_frame_may_number_its_years_and_leave_a_line_unnamed():
    numbered = PANEL.assign(
        origin=PANEL["origin"] - 1985, year=PANEL["year"] - 1985.0, line=PANEL["line"].replace(1, None)
    )

    fit, wanted = (fit_bias(frame, model="instrumented", lines="line").by_year for frame in (numbered, PANEL))

    assert list(fit["year"]) == list(range(10))
    assert list(fit["beta"]) == pytest.approx(list(wanted["beta"]))


@pytest.mark.parametrize(
    ("frame", "options", "named"),
    [
        (PANEL, {"model": "wls"}, "'wls'"),
        (PANEL, {"years": "2010"}, "1986-1994"),
        (pd.concat([PANEL, PANEL]), {}, "row 351: segment 1, origin 1979, year 1985"),
        (PANEL.drop(columns="premium"), {}, "columns premium"),
        (PANEL.assign(premium=PANEL["year"]), {}, "row 3: premium 1986"),
        (PANEL.assign(payment="x"), {}, "'x'"),
        (PANEL.assign(payment=np.inf), {}, "Row 1 "),
        (PANEL.assign(year=PANEL["year"] - 1), {}, "Row 22 "),
        (PANEL.assign(year=PANEL["year"] + 0.5), {}, "Row 1 "),
        (PANEL.head(0), {}, "no rows"),
    ],
)
def test_a_mistake_is_an_error_that_names_its_place(frame, options, named):
    with pytest.raises(LossbookError, match=named):
        fit_bias(frame, lines="line", **{"model": "ols"} | options)
