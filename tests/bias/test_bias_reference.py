"""The study on Schedule P, through the command line, against figures from a separate implementation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lossbook.estimators.bias.kernel import Kernel
from lossbook.estimators.reserve.analysis import estimate_reserve
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.triangle import Triangle
from support.data import SCHEDULE_P, expected, outside_data

REFERENCE = expected("reserve_bias")
INDUSTRY, BALANCED, COMPANIES = (REFERENCE[k] for k in ("industry_panel", "industry_balanced_window", "company_level"))
MODELS = {
    "ols": "no_intercept",
    "intercept": "with_intercept",
    "piecewise": "piecewise",
    "piecewise-free": "piecewise_free_start",
}


def close(figures):
    return pytest.approx(figures, rel=1e-6, abs=1e-12)


def columns(lossbook, query):
    rows = lossbook.sql(query)
    return {name: [row[name] for row in rows] for name in rows[0]}


def betas(lossbook, job, model):
    return columns(lossbook, f"from latest.bias_beta where job = '{job}' and model = '{model}' order by year")


def statistics(lossbook, job, model):
    rows = lossbook.sql(f"from latest.statistic where job = '{job}' and model = '{model}'")
    return {row["name"]: row["value"] for row in rows} | {f"p of {row['name']}": row["p_value"] for row in rows}


def industry_cells():
    names = {"AccidentYear": "origin", "DevelopmentYear": "year", "CumPaidLoss": "paid", "IncurLoss": "incurred"}
    names |= {"BulkLoss": "bulk", "EarnedPremNet": "premium"}
    return (
        pd.read_csv(SCHEDULE_P, usecols=list(names))
        .rename(columns=names)
        .groupby(["origin", "year"], as_index=False)
        .sum()
    )


def assert_regression(lossbook, job, model, reference):
    terms = lossbook.sql(f"from latest.coefficient where job = '{job}' and model = '{model}' order by term_number")
    found = [[term[name] for name in ("estimate", "std_error", "t_value", "p_value")] for term in terms]
    wanted = list(zip(*(reference[name] for name in ("estimate", "se", "z_vs_1", "p")), strict=True))
    if "intercept" in reference:
        wanted.append(tuple(reference["intercept"].values()))
    assert np.array(found) == close(np.array(wanted))
    tests = statistics(lossbook, job, model)
    for name in ("wald", "jarque_bera", "breusch_pagan"):
        assert [tests[name], tests[f"p of {name}"]] == close([reference[name]["stat"], reference[name]["p"]])
    assert tests["koenker"] == close(reference["breusch_pagan"]["koenker_stat"])
    assert {scale: tests[f"icm_{scale}"] for scale in reference["icm"]} == close(reference["icm"])
    assert [tests["residual_std_error"], tests["r_squared"], tests["adjusted_r_squared"]] == close(
        [reference["residual_se"], reference["r2"], reference["adj_r2"]]
    )


def assert_checks(lossbook, job, reference):
    instrumented = betas(lossbook, job, "instrumented")
    assert instrumented["beta"] == close(reference["instrumented"]["estimate"])
    assert instrumented["std_error"] == close(reference["instrumented"]["se"])
    assert betas(lossbook, job, "hindsight")["beta"] == close(reference["hindsight"]["premium_scaled"])
    assert betas(lossbook, job, "hindsight-money")["beta"] == close(reference["hindsight"]["money"])


@pytest.fixture(scope="module")
def schedule_p(new_project):
    lossbook = new_project()
    lossbook.load("triangle", "p", SCHEDULE_P)
    lossbook("bias p --lines line --job industry --no-report")
    return lossbook


@pytest.fixture(scope="module")
def squares(new_project):
    """With everything that was paid after 1997."""
    lossbook = new_project()
    lossbook("load triangle --name p", *sorted(outside_data("schedule_p").glob("*_pos.csv")))
    return lossbook


def test_the_defaults_give_the_industry_panel(schedule_p):
    panel = INDUSTRY["panel"]

    rows = columns(
        schedule_p,
        "from prep.bias_cell where run_id = 1 and load_id = 1 and is_payment_row order by panel_line, year, age_years",
    )

    assert {year: rows["year"].count(int(year)) for year in panel["rows_per_year"]} == panel["rows_per_year"]
    assert len(rows["year"]) == panel["n"]
    for ours, theirs in {"payment_ratio": "l", "opening_ratio": "S_prev", "reserve_ratio": "S_curr"}.items():
        assert sum(rows[ours]) == close(panel[f"sum_{theirs}"])
        assert rows[ours][:3] == close([row[theirs] for row in panel["first_rows"]])
    assert rows["premium"][:3] == [row["premium"] for row in panel["first_rows"]]


@pytest.mark.parametrize("model", MODELS)
def test_regressions_and_their_tests(schedule_p, model):
    reference = INDUSTRY[MODELS[model]]

    assert_regression(schedule_p, "industry", model, reference)

    by_year = betas(schedule_p, "industry", model)
    assert by_year["year"] == INDUSTRY["panel"]["years"]
    assert by_year["beta"] == close(reference.get("beta", reference["estimate"]))
    assert [by_year[name][-1] for name in ("std_error", "z_value", "p_value")] == close(
        [reference[name][-1] for name in ("se", "z_vs_1", "p")]
    )


def test_kernel_and_parametric_variance(schedule_p):
    kernel, parametric = INDUSTRY["kernel_variance"], INDUSTRY["parametric_variance"]

    curve = columns(schedule_p, "from latest.bias_variance where job = 'industry' order by fitted_ratio")
    rows = columns(schedule_p, "from latest.bias_residual where job = 'industry' and model = 'intercept'")
    found = statistics(schedule_p, "industry", "intercept")

    scores = Kernel(np.array(rows["fitted_ratio"]), np.square(rows["residual_ratio"])).cross_validation()
    assert scores == pytest.approx(kernel["cv_score"], rel=1e-6, abs=0)
    assert [found["kernel_factor"], found["kernel_bandwidth"]] == close([kernel["factor"], kernel["bandwidth"]])
    assert curve["fitted_ratio"] == close(kernel["x"])
    assert curve["kernel_variance"] == close(kernel["variance_corrected"])
    assert curve["uncorrected_variance"] == close(kernel["variance_uncorrected"])
    assert found["variance_rows"] == parametric["n_used"]
    for name in ("gamma", "delta", "theta"):
        assert found[f"variance_{name}"] == pytest.approx(parametric[name], abs=1e-5)
    assert found["negative_payment_bound"] is None
    assert "inadmissible_parametric_variance" in schedule_p.column("select code from latest.note")


def test_hindsight_uses_the_latest_valuation_and_says_how_long_that_is(schedule_p):
    hindsight = betas(schedule_p, "industry", "hindsight")
    years = columns(schedule_p, "from latest.bias_year where job = 'industry' order by year")

    assert hindsight["year"] == list(range(1988, 1997))
    # Only 1988 has run off to its tenth lag by the end of 1997.
    assert hindsight["beta"][0] == close(INDUSTRY["hindsight"]["premium_scaled"][0])
    assert years["run_off_years"] == [9, 8, 7, 6, 5, 4, 3, 2, 1, None]
    assert years["verdict"][:-1] == ["overstated"] * 9


def test_the_verdict_is_a_t_test_of_the_one_year_development_in_the_file(schedule_p):
    cells = industry_cells()
    pairs = cells.merge(cells.assign(year=cells["year"] + 1), on=["origin", "year"], suffixes=("", "_before"))
    sums = pairs.query("year - origin <= 6").groupby("year").sum()
    ratios = (sums["incurred"] - sums["incurred_before"]) / (sums["incurred_before"] - sums["paid_before"])
    wanted = stats.ttest_1samp(ratios, 0)

    (test,) = schedule_p.sql("from latest.bias_test where job = 'industry' and test = 'development'")
    (panel,) = schedule_p.sql("from latest.bias_panel where job = 'industry'")
    years = columns(schedule_p, "from latest.bias_year where job = 'industry' order by year")

    assert years["development_ratio"] == [*map(close, ratios), None]
    assert [test["t_value"], test["p_value"]] == close([wanted.statistic, wanted.pvalue])
    assert [panel["development_lower"], panel["development_upper"]] == close(list(wanted.confidence_interval()))
    assert panel["verdict"] == "overstated"


def test_the_latest_reserve_is_set_against_the_model_of_paid_losses_and_case_reserves(schedule_p):
    cells = industry_cells()
    cells = cells.assign(age_months=12 * (cells["year"] - cells["origin"] + 1), exposure=cells["premium"])
    reported = Triangle.from_frame(cells.assign(cumulative=cells["incurred"] - cells["bulk"])).cumulative
    triangle = replace(Triangle.from_frame(cells, "paid"), other_measures={"incurred": reported})

    (row,) = schedule_p.sql("from latest.bias_adequacy where job = 'industry'")

    latest = cells.query("year == 1997")
    assert row["booked_reserve"] == (latest["incurred"] - latest["paid"]).sum()
    modelled = estimate_reserve(triangle, row["model"], Assumptions(with_incurred=True)).by_origin().sum()
    assert row["reserve"] - row["tail_reserve"] == close(modelled["reserve"] - modelled["tail_reserve"])


def test_full_run_off_and_a_later_window(squares):
    squares("bias p --lines line --years 1989-1997 --kink 1992 --draws 0 --job industry --no-report")
    squares("bias p --lines line --years 1994-1998 --draws 0 --job balanced --no-report")

    assert_checks(squares, "industry", INDUSTRY)
    assert_checks(squares, "balanced", BALANCED)
    assert_regression(squares, "balanced", "ols", BALANCED["no_intercept"])
    assert squares.value("select usable_rows from latest.bias_panel where job = 'balanced'") == BALANCED["panel"]["n"]


def test_nothing_after_as_of_reaches_any_model(squares, schedule_p):
    squares("bias p --lines line --as-of 1997 --draws 0 --job then --no-report")

    for view in ("bias_beta", "bias_test", "bias_adequacy", "bias_year"):
        query = f"select * exclude (job, run_id) from latest.{view} where job = '{{}}' order by all"
        assert squares.sql(query.format("then")) == schedule_p.sql(query.format("industry")) != []


def test_instrumented_fit_on_the_bundled_data(schedule_p):
    assert betas(schedule_p, "industry", "instrumented")["beta"] == close(INDUSTRY["instrumented"]["estimate"])


@pytest.mark.parametrize(
    ("options", "reference"),
    [
        ("--by line --by company --draws 9", "by_company_and_line"),
        ("--by company --lines line --model ols --draws 0", "by_company"),
    ],
)
def test_every_company_gets_a_result_or_a_reason(schedule_p, options, reference):
    schedule_p(f"bias p {options} --job each --no-report")

    (counts,) = schedule_p.sql(
        """
        select
            (select count(*) from latest.segment where job = 'each') as total,
            (select count(*) from latest.note where job = 'each' and code = 'empty_panel') as no_rows,
            (select count(*) from latest.note where job = 'each' and code = 'rank_deficient_panel') as rank_deficient,
            count(*) as full_rank,
            count(*) filter (value is null) as full_rank_with_singular_covariance
        from latest.statistic where job = 'each' and model = 'ols' and name = 'wald'
        """
    )
    unexplained = schedule_p.sql(
        """
        select segment, model from (
            select segment, unnest((options -> 'model')::varchar[]) as model
            from latest.segment join latest.run using (job) where job = 'each'
        ) as asked
        anti join (from latest.bias_beta where job = 'each') using (segment, model)
        anti join (from latest.note where job = 'each' and level = 'refused') as note
            on note.segment = asked.segment and coalesce(note.model, asked.model) = asked.model
        """
    )
    assert counts == COMPANIES[reference]
    assert unexplained == []
    assert schedule_p.value("select count(*) from latest.bias_adequacy where reserve <= 0 or booked_reserve <= 0") == 0


@pytest.mark.parametrize("reference", COMPANIES["pooled_no_intercept"], ids=lambda each: str(each["min_premium"]))
def test_pooled_companies(schedule_p, reference):
    floor = reference["min_premium"]

    schedule_p(f"bias p --lines line --lines company --model ols --min-premium {floor} --job pool --no-report")

    (panel,) = schedule_p.sql("from latest.bias_panel where job = 'pool'")
    assert betas(schedule_p, "pool", "ols")["beta"] == close(reference["estimate"])
    assert panel["usable_rows"] == reference["n"]
    left_out = [panel[f"{why}_rows"] for why in ("zero_premium", "negative_premium", "small_premium", "unknown")]
    assert left_out[:2] == [7203, 259]
    assert sum(left_out) + panel["usable_rows"] == COMPANIES["candidate_rows"]
    if floor == 1:
        assert panel["negative_payment_rows"] == COMPANIES["kept_with_negative_payment"]
        assert panel["negative_reserve_rows"] == COMPANIES["kept_with_negative_reserve"]
        assert COMPANIES["kept_with_both_reserves_zero"] == schedule_p.value(
            f"select count(*) from prep.bias_cell where run_id = {panel['run_id']} and load_id = 1 "
            "and is_payment_row and opening_ratio = 0 and reserve_ratio = 0"
        )
        assert "77%" in schedule_p.value(
            "select message from latest.note where job = 'pool' and code = 'influential_rows'"
        )
