"""The periods, totals and units of series and panels."""

import duckdb
import pytest

from lossbook.warehouse.errors import LossbookError
from support.reading import CASES, codes, read_draft

QUARTERS = ["2023Q1", "2023Q2", "2023Q3", "2023Q4"]


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "quarter_ends.csv").read_text("utf-8"),
        "DATE,CPIAUCSL\n2023-01-01,5\n2023-04-01,6\n2023-07-01,7\n2023-10-01,8\n",
        "observation_date,CPIAUCSL\n2023-01-01,5\n2023-04-01,6\n2023-07-01,7\n2023-10-01,8\n",
    ],
)
def test_dates_need_no_grain_where_the_heading_or_their_spacing_gives_it(read, text):
    draft = read(text, kind="series")

    assert draft.tables["series_point"][["period", "value"]].to_numpy().tolist() == [
        [quarter, value] for value, quarter in enumerate(QUARTERS, 5)
    ]
    assert codes(draft, "warning") == set()


def test_irregular_dates_still_need_a_grain(read):
    with pytest.raises(LossbookError, match="--grain"):
        read("date,x\n2023-01-17,5\n2023-04-02,6\n2023-07-30,7\n", kind="series")


@pytest.mark.parametrize(
    "text",
    [
        "quarter,paid\n2023-03-31,5\n2023-06-30,6\n2023-07-05,1\n",
        "As at 5 July 2023\nquarter,paid\n2023Q2,6\n2023Q3,1\n",
    ],
)
def test_an_unfinished_last_period_is_a_warning(read, text):
    assert codes(read(text, kind="series"), "warning") == {"unfinished_series_period"}


def test_a_total_of_series_is_found_by_payments_though_averages_do_not_add_up(read):
    rows = [
        f"{state},{quarter},{paid * step},{paid}\n"
        for state, paid in [("A", 13), ("B", 29), ("US", 42)]
        for step, quarter in enumerate(QUARTERS, 1)
    ]
    text = "In thousands\nstate,quarter,paid,average\n" + "".join(rows).replace(",42\n", ",21\n")

    draft = read(text, kind="series", segment="state")

    assert (list(draft.segments), draft.totals, draft.units) == (["A", "B"], {"paid": 420}, "thousands")
    assert read(text, kind="series", segment="state", keep_totals=True).total_of == {"US": ("A", "B")}


def test_a_panel_leaves_out_its_total_and_its_prior_years(read):
    rows = [
        f"{line},{origin},{year},{size * payment},{size * 7},{size}\n"
        for line, size in [("A", 2), ("B", 3), ("Total", 5)]
        for origin, year, payment in [("Prior", 2022, 99), (2021, 2021, 5), (2021, 2022, 3), (2022, 2022, 6)]
    ]

    draft = read("line,origin,year,payment,reserve,Premium (£000)\n" + "".join(rows), kind="panel", segment="line")

    assert (draft.totals["payments"], draft.units) == (70, "thousands")
    assert {"total_left_out", "prior_years_left_out"} <= codes(draft)


@pytest.mark.parametrize(("offset", "code"), [("+00", "time_zone_used"), ("-05", "time_zone_doubtful")])
def test_times_with_a_zone_are_time_zone_used_and_say_so(tmp_path, offset, code):
    rows = f"select timestamptz '2023-01-01 00:00:00{offset}' as quarter, 5 as paid"
    duckdb.sql(rows).write_parquet(str(tmp_path / "t.parquet"))

    draft = read_draft("series", tmp_path / "t.parquet")

    assert draft.tables["series_point"]["period"].tolist() == ["2023Q1"]
    assert code in codes(draft)


def test_the_complement_of_a_trend_counts_no_claim_twice(lossbook):
    def load(name, labels, options=""):
        rows = [
            f"{label},{2020 + step // 4}Q{step % 4 + 1},{size * (100 + step + step % 3)},{size}\n"
            for label, size in zip(labels, (20, 30, 50), strict=True)
            for step in range(16)
        ]
        lossbook.load("series", name, "book,quarter,paid,claims\n" + "".join(rows), f"--segment book {options}")

    trend = "trend {} --complement total --full-credibility 1000 --model exponential --no-report"
    load("kept", ["A", "B", "Total"], "--keep-totals")
    load("bases", ["Ceded", "Net", "Gross"])

    lossbook(trend.format("kept"))

    summed = "select distinct loaded_segment from result.trend_source where role = 'complement' order by 1"
    assert lossbook.column(summed) == ["A", "B"]
    assert "--complement" in lossbook.fails(trend.format("bases"))
