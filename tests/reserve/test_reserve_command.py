"""The reserve study, through the command line and the warehouse."""

import math
import shutil

import pandas as pd
import pytest
from pytest import approx

from lossbook.estimators.reserve.analysis import estimate_reserve
from lossbook.estimators.reserve.simulated_triangles import simulate_triangle
from lossbook.estimators.reserve.triangle import Triangle
from support.closes import note_text
from support.data import DEMO_DATA, SCHEDULE_P, classic, expected, outside_data, tidy

FIGURES = expected("two_trend")
NOTE = FIGURES["course_note"]
TWO_TREND = "--model two-trend --no-report"


@pytest.fixture(scope="module")
def toy(new_project):
    """The course note's simulation, without noise. Tests that share it use the one job, `check`."""
    lossbook = new_project()
    lossbook("simulate triangle --name toy --sigma 0")
    return lossbook


def reserve(lossbook, words):
    lossbook(f"reserve {words} {TWO_TREND} --job check")
    return lossbook.value("select reserve from latest.reserve_total where job = 'check'")


def coefficients(lossbook):
    return {row["term"]: row["estimate"] for row in lossbook.sql("from latest.coefficient")}


@pytest.mark.parametrize("name", FIGURES["two_trend"])
def test_published_triangles(lossbook, name):
    want = FIGURES["two_trend"][name]
    lossbook.load("triangle", "t", DEMO_DATA / f"{name.removesuffix('_paid')}.csv")

    lossbook(f"reserve t {TWO_TREND} --measure {'incurred' if name == 'raa' else 'paid'}")

    (total,) = lossbook.sql("from latest.reserve_total")
    origins = lossbook.sql("from latest.reserve_by_origin order by origin")
    money = {"rel": 1e-6, "abs": 0.01}
    assert total["job"] == ("reserve-t-incurred" if name == "raa" else "reserve-t")
    assert coefficients(lossbook) == approx(want["coefficients"], abs=1e-6)
    assert (total["reserve"], total["std_error"]) == approx((want["reserve"], want["se"]), **money)
    assert total["ultimate"] - total["latest_amount"] == approx(total["reserve"])
    assert [row["reserve"] for row in origins] == approx(want["reserve_by_origin"], **money)
    assert [row["std_error"] for row in origins] == approx(want["se_by_origin"], **money)
    assert lossbook.column("select probability from latest.reserve_quantile order by 1") == [
        *(n / 100 for n in range(1, 100)),
        0.995,
    ]


def test_exposure_example_of_the_course_note(lossbook):
    example = NOTE["exposure_example"]
    lossbook.load(
        "triangle", "t", tidy(example["incremental_paid"], exposure=example["exposure"]), "--basis incremental"
    )

    lossbook(f"reserve t {TWO_TREND}")

    adjusted = lossbook.column("select exposure_adjusted from prep.adjusted_cell order by origin, age_months")
    assert adjusted == approx([cell for row in example["adjusted_to_first_year"] for cell in row], abs=0.5)


def test_simulated_trends_come_back_in_their_equivalent_form(lossbook):
    lossbook("simulate triangle --name toy --sigma 0 --origin-trend 0.05 --exposure-growth 10%")

    found = reserve(lossbook, "toy --direction origin --direction development")

    assert coefficients(lossbook) == approx({"intercept": 10, **NOTE["trend_equivalence"]["without_calendar"]})
    later = "from prep.triangle_cell where dataset = 'toy-truth' and valuation_date > '2010-12-31'"
    assert found == approx(lossbook.value(f"select sum(incremental) {later}"))
    statistics = {row["name"]: row["value"] for row in lossbook.sql("from latest.statistic")}
    assert statistics["variance_inflation"] == approx(NOTE["collinearity"]["vif"], abs=1e-8)


def test_the_simulation_of_the_course_note(toy):
    assert reserve(toy, "toy") == approx(NOTE["simulation_ours"]["reserve_when_sigma_is_zero"], abs=0.01)
    assert toy.column("select period from latest.reserve_by_period order by 1") == [*map(str, range(2011, 2020))]


def test_three_directions_are_refused(toy):
    error = toy.fails(f"reserve toy {TWO_TREND} --direction origin --direction development --direction calendar")

    assert "calendar = origin + development" in error


def test_future_trend_and_tail_reach_the_forecast(toy):
    longer = simulate_triangle(12, sigma=0, calendar=[0.08] * 9 + [math.log(1.02)])
    future = longer[(longer["origin"] <= 2010) & (longer["origin"] + longer["age_months"] // 12 > 2011)]

    assert reserve(toy, "toy --future-trend 2% --tail-to 144") == approx(future["incremental"].sum())
    assert "2.00% a year" in toy.value("select message from latest.note where code = 'future_calendar_trend'")


def test_a_price_index_leaves_the_excess_trend_and_is_put_back(toy):
    toy.load("series", "cpi", pd.DataFrame({"year": 2001 + n, "cpi": math.exp(0.05 * n)} for n in range(10)))

    assert reserve(toy, "toy --price-index cpi") == approx(829724.03, abs=0.01)
    assert coefficients(toy)["calendar"] == approx(0.03)


def test_premium_is_deflated_before_it_stands_for_exposure(lossbook):
    square = simulate_triangle(sigma=0).assign(premium=lambda c: 1000 * 1.04 ** (c["origin"] - 2001))
    lossbook.load("triangle", "t", square.loc[square["known"], ["origin", "age_months", "cumulative", "premium"]])
    lossbook.load("series", "rates", pd.DataFrame({"year": 2001 + n, "rate": 1.04**n} for n in range(10)))

    reserve(lossbook, "t")
    assert coefficients(lossbook)["calendar"] == approx(0.08 - math.log(1.04))
    reserve(lossbook, "t --premium-index rates")
    assert coefficients(lossbook)["calendar"] == approx(0.08)


def test_an_index_that_is_too_short_is_refused(toy):
    toy.load("series", "short", pd.DataFrame({"year": range(2003, 2011), "cpi": 100}))

    assert "cannot restate 2001, 2002" in toy.fails(f"reserve toy {TWO_TREND} --price-index short")


def test_an_odd_exposure_is_flagged_and_repaired_only_on_request(lossbook):
    rows = [[10, 18, 22, 24], [11, 19, 24], [12, 22], [12]]
    lossbook.load("triangle", "t", tidy(rows, exposure=[100, 10, 400, 400]))
    used = "select exposure from result.triangle_origin where origin = '2002' order by run_id"

    flagged = lossbook(f"reserve t {TWO_TREND} --job odd")
    lossbook(f"reserve t {TWO_TREND} --repair-exposure")

    assert "--repair-exposure" in note_text(lossbook, "odd", "odd_exposure")
    assert note_text(lossbook, "odd", "odd_exposure") in flagged.stderr
    assert lossbook.column(used) == approx([10, 200])


def test_nothing_after_the_as_of_date_reaches_the_fit(lossbook):
    lossbook("simulate triangle --name toy")

    assert reserve(lossbook, "toy-truth --as-of 2010") == approx(reserve(lossbook, "toy"), rel=1e-12)


def test_views_and_library_agree_on_annual_origins_with_quarterly_ages(lossbook):
    lossbook.load("triangle", "t", DEMO_DATA / "quarterly.csv")

    triangle = Triangle.from_frame(classic("quarterly", "paid"))
    assert reserve(lossbook, "t") == approx(estimate_reserve(triangle, "two-trend").reserve)


def test_by_sums_the_other_segment_columns_before_fitting(lossbook):
    cells = classic("taylor_ashe")[["origin", "age_months", "cumulative"]]
    parts = [("auto", "NY", 0.25), ("auto", "NJ", 0.75), ("home", "NY", 2)]
    frame = pd.concat(cells.assign(line=a, state=b, cumulative=cells["cumulative"] * share) for a, b, share in parts)
    lossbook.load("triangle", "t", frame, "--segment line --segment state")
    whole = FIGURES["two_trend"]["taylor_ashe"]["reserve"]

    lossbook(f"reserve t {TWO_TREND} --by line")

    found = {row["segment"]: row["reserve"] for row in lossbook.sql("from latest.reserve_total")}
    assert found == approx({"auto": whole, "home": 2 * whole})
    assert reserve(lossbook, "t --total --where state=NY") == approx(2.25 * whole)


@pytest.fixture(scope="module")
def schedule_p(new_project):
    lossbook = new_project()
    lossbook.load("triangle", "p", SCHEDULE_P)
    return lossbook, lossbook(f"reserve p {TWO_TREND}")


def test_every_schedule_p_triangle_has_a_result_or_a_reason(schedule_p):
    lossbook, _ = schedule_p

    fitted = set(lossbook.column("select segment from latest.reserve_total"))
    refused = set(lossbook.column("select segment from latest.note where level = 'refused'"))

    assert len(fitted | refused) == 779
    assert not fitted & refused
    assert lossbook.value(
        """
        select count(*) from prep.triangle_cell semi join latest.reserve_total using (segment)
        anti join (from latest.note where code = 'cells_excluded') using (segment)
        where measure = 'paid' and incremental <= 0
        """
    ) == 0  # fmt: skip


def test_every_schedule_p_triangle_gets_a_reserve_with_a_range(lossbook, schedule_p):
    shutil.copytree(schedule_p[0].root, lossbook.root, dirs_exist_ok=True)

    lossbook("reserve p --pool-by line --no-report")

    assert lossbook.value("select count(std_error) from latest.reserve_headline where model = 'smooth'") == 779
    assert lossbook.value(
        """
        select count(distinct segment) from (
            select segment from latest.reserve_total where model = 'mack'
            union all select segment from latest.note where model = 'mack' and level = 'refused'
        )
        """
    ) == 779  # fmt: skip


def test_schedule_p_has_the_known_counts_of_cells_that_are_not_positive(schedule_p):
    (counts,) = schedule_p[0].sql(
        """
        select count_if(low <= 0) as any_zero_or_negative, count_if(low < 0) as any_negative,
            count_if(zeros > 0) as any_zero, count_if(zeros = 55) as all_zero,
            count_if(premium <= 0) as any_premium_not_positive
        from (
            select min(incremental) as low, count_if(incremental = 0) as zeros, min(premium) as premium
            from prep.triangle_cell where measure = 'paid' group by segment
        )
        """
    )

    assert counts == FIGURES["non_positive_paid_increments"]


def test_runaway_forecasts_are_flagged_and_kept_out_of_the_headline(schedule_p):
    lossbook, result = schedule_p
    flagged = "(from latest.note where code = 'implausible_reserve')"

    plausible = lossbook.value(f"select sum(reserve) from latest.reserve_total anti join {flagged} using (segment)")

    assert "othliab / 20690" in lossbook.column(f"select segment from {flagged}")
    assert f"USD {plausible / 1e6:.1f} billion" in result.stdout
    assert "The sum leaves out" in result.stdout


def test_the_full_schedule_p_squares_load_as_they_are_and_agree_at_1997(lossbook, schedule_p):
    lossbook("load triangle --name squares", *sorted(outside_data("schedule_p").glob("*.csv")))

    lossbook(f"reserve squares {TWO_TREND} --as-of 1997")

    query = "select segment, reserve from latest.reserve_total order by segment"
    assert lossbook.sql(query) == schedule_p[0].sql(query)
