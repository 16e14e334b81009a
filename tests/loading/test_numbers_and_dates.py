"""The parsers, on examples and on columns written at random."""

import math
from datetime import date
from decimal import Decimal

import duckdb
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.warehouse.errors import LossbookError
from lossbook.warehouse.periods import Period
from lossbook.warehouse.readers.numbers import plain_sql
from support.reading import column_of

AMOUNTS = st.lists(st.decimals(-(10**10), 10**10, places=2), min_size=1, max_size=8)
MARKS = st.sampled_from([(".", ""), (".", ","), (".", " "), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")])
CURRENCIES = st.sampled_from(["{}", "${}", "£ {}", "{} €", "US${}", "CHF {}", "{} EUR"])
NEGATIVES = st.sampled_from(["-{}", "({})", "{}-", "\u2212{}"])
DAYS = st.lists(st.dates(date(1950, 1, 1), date(2049, 12, 31)), min_size=1, max_size=8)
DAY_FORMS = {
    **dict.fromkeys(["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT23:59:59+02:00", "%d-%b-%y", "%d%b%Y", "%B %d, %Y"]),
    **dict.fromkeys(["%d/%m/%Y", "%d.%m.%y", "%d-%m-%y", "%d/%m/%Y 09:30"], "dmy"),
    **dict.fromkeys(["%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y 1:05 PM"], "mdy"),
    "%y-%m-%d": "ymd",
}


def written(amount, marks, currency, negative):
    digits = f"{abs(amount):,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})
    return (negative if amount < 0 else "{}").format(currency.format(digits))


@given(AMOUNTS, MARKS, CURRENCIES, NEGATIVES)
def test_amounts_read_back_alike_in_python_and_in_sql(amounts, marks, currency, negative):
    texts = [written(amount, marks, currency, negative) for amount in amounts]
    in_sql = f"select ({plain_sql('x', marks[0])})::decimal(18, 4) from unnest($texts) as cells(x)"

    assert column_of(texts).numbers("x").tolist() == list(map(float, amounts))
    assert [value for (value,) in duckdb.execute(in_sql, {"texts": texts}).fetchall()] == amounts


@given(st.lists(st.integers(0, 2_000_000), min_size=1, max_size=5), st.sampled_from(".,"))
def test_grouped_whole_numbers_are_read_rightly_or_not_at_all(amounts, grouping):
    sheet = column_of([f"{amount:,}".replace(",", grouping) for amount in amounts], separator=";")

    if max(amounts) in range(1_000, 1_000_000):
        with pytest.raises(LossbookError, match="--decimal"):
            sheet.numbers("x")
    else:
        assert sheet.numbers("x").tolist() == amounts


@pytest.mark.parametrize(
    ("texts", "style", "expected"),
    [
        (["-", "$ -", "\u2013", "0"], {}, [0, 0, 0, 0]),
        (["n/a", "", "#N/A", "NULL"], {}, [math.nan] * 4),
        (["1.234", "0,5"], {}, [1234, 0.5]),
        (["1,234", "0.5"], {}, [1234, 0.5]),
        (["0,123", "1,234"], {}, [0.123, 1.234]),
        (["1.234"], {"decimal": ","}, [1234]),
        (["1,234", "950"], {"separator": ","}, [1234, 950]),
        (["1.234", "1.250"], {"separator": ","}, [1.234, 1.25]),
        (["1.234", "2,5"], {"exact": frozenset({"1.234"})}, [1.234, 2.5]),
        (["12,34,567", "1.5E+3", ".5", "+2", "$(3)"], {}, [1234567, 1500, 0.5, 2, -3]),
    ],
)
def test_numbers(texts, style, expected):
    assert column_of(texts, **style).numbers("x").tolist() == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("texts", "problem"),
    [
        (["1.5", "2,5"], "row 3.*decimal point"),
        (["950", "1.230"], "row 3.*could be 1.23 or 1230"),
        (["$1", "€2"], "row 3.*one currency"),
        (["5%"], "percentage"),
        (["#REF!"], "spreadsheet error"),
        *(([text], "not a number") for text in ["1,23,4", "1 2", "(-1)", "(1", "1$2", "--1", "12k", "inf", "1-2"]),
    ],
)
def test_doubtful_numbers_are_refused(texts, problem):
    with pytest.raises(LossbookError, match=problem):
        column_of(texts, separator=",").numbers("x")


@given(DAYS, st.sampled_from(list(DAY_FORMS)))
def test_days_are_read_rightly_or_the_option_is_named(days, form):
    texts = [day.strftime(form) for day in days]

    assert column_of(texts, date_order=DAY_FORMS[form]).dates("x").tolist() == days
    try:
        assert column_of(texts).dates("x").tolist() == days
    except LossbookError as error:
        assert DAY_FORMS[form] in str(error).partition("--date-order")[2]


@given(DAYS)
def test_serial_numbers_count_as_excel_does(days):
    # Excel shows 1 January 2000 as 36526.
    texts = [str(Decimal(36526 + (day - date(2000, 1, 1)).days) + Decimal("0.75")) for day in days]

    assert column_of(texts).dates("x").tolist() == days


PERIOD_FORMS = {
    12: ["{y}", "AY{y}", "FY {y}", "{y}.0"],
    3: ["{y}Q{n}", "{y}-q{n}", "Q{n} {y}", "{n}Q{yy}", "{y}.{n}", "{y}{n}"],
    1: ["{y}{n:02}", "{y}-{n:02}", "{y}M{n}", "{n}/{y}", "{mon}-{yy}", "{mon} {y}", "{y}.{n:02}"],
}


@given(st.data(), st.sampled_from(list(PERIOD_FORMS)), st.integers(1950 * 12, 2040 * 12), st.integers(5, 9))
def test_a_run_of_periods_reads_back(data, months, first_month, count):
    form = data.draw(st.sampled_from(PERIOD_FORMS[months]))
    periods = [Period(first_month - first_month % months, months).shifted(step) for step in range(count)]
    texts = [
        form.format(y=day.year, yy=f"{day:%y}", n=(day.month - 1) // months + 1, mon=f"{day:%b}")
        for day in (period.start for period in periods)
    ]

    assert column_of(texts).periods("x", None, 12).tolist() == periods


@pytest.mark.parametrize(
    ("texts", "months", "year_end", "labels"),
    [
        (["1995", "1995.25", "1995.5"], None, 12, ["1995Q1", "1995Q2", "1995Q3"]),
        (["1995.09", "1995.1", "1995.11"], None, 12, ["1995-09", "1995-10", "1995-11"]),
        (["1995.1", "1995.2"], 6, 12, ["1995H1", "1995H2"]),
        (["199504", "199601"], 3, 12, ["1995Q4", "1996Q1"]),
        (["199503", "199506"], 3, 12, ["1995Q1", "1995Q2"]),
        (["2010/11", "2011/12"], None, 6, ["2011", "2012"]),
        (["2011-12"], None, 12, ["2011-12"]),
    ],
)
def test_periods_that_only_their_column_explains(texts, months, year_end, labels):
    assert [period.label for period in column_of(texts).periods("x", months, year_end)] == labels


@pytest.mark.parametrize(
    ("texts", "months", "problem"),
    [
        (["1995.1", "1995.2"], None, "--grain"),
        (["199504", "199601"], None, "month or a quarter"),
        (["1995-01-01"], None, "--grain"),
        (["2010/11", "2011/12"], None, "--year-end"),
        (["2020-07-01", "2021-07-01"], 12, "--year-end .* such as 6"),
        (["1995", "1995Q3"], None, "row 3.*one length"),
        (["13/01/1995", "01/13/1995"], 1, "row 3.*month first, but '13/01/1995'"),
        (["30/02/1995"], 1, "not a day of the calendar"),
        (["1995-02-30"], 12, "not a day of the calendar"),
        (["12"], None, "not a period"),
    ],
)
def test_doubtful_periods_are_refused(texts, months, problem):
    with pytest.raises(LossbookError, match=problem):
        column_of(texts).periods("x", months, 12)
