"""Random claims, written in the forms that people use, load as the same figures."""

import csv
import io
from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lossbook.warehouse.loaders import claims, transactions
from lossbook.warehouse.loaders.loss_run import loading as loss_run
from lossbook.warehouse.loaders.options import LoaderOptions
from lossbook.warehouse.readers.staging import stage_file
from lossbook.warehouse.storage.in_memory import scratch_warehouse

DATE_FORMS = [
    (str, {}),
    ("{:%m/%d/%Y}".format, {"date_order": "mdy"}),
    ("{:%d-%b-%Y}".format, {}),
    (lambda day: (day - date(1899, 12, 30)).days, {}),
    (lambda day: (day - date(1960, 1, 1)).days, {"date_epoch": "sas"}),
]
AMOUNT_FORMS = [str, "${:,.2f}".format, lambda amount: f"{amount:,.2f} €".translate(str.maketrans(".,", ",."))]
amounts = st.integers(1, 10**8).map(lambda cents: Decimal(cents).scaleb(-2))
days = st.dates(date(2019, 1, 1), date(2020, 12, 31))
# Each claim's accident date, and its payment and closing case reserve in each of three years.
books = st.lists(st.tuples(days, st.lists(st.tuples(amounts, amounts), min_size=3, max_size=3)), min_size=2, max_size=5)
forms = {"dates": st.sampled_from(DATE_FORMS), "money": st.sampled_from(AMOUNT_FORMS), "has_total": st.booleans()}
quick = settings(max_examples=8)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forms")


def stored(folder, loader, files, query, **options):
    """`files` gives each file's rows by its name."""
    options = LoaderOptions(**options)
    with scratch_warehouse() as db:
        sheets = []
        for name, rows in files.items():
            text = io.StringIO()
            csv.writer(text).writerows(rows)
            (folder / name).write_text(text.getvalue(), encoding="utf-8", newline="")
            sheets += stage_file(db, folder / name, options, folder)
        loader.draft(sheets, options).store(db, 1)
        return list(db.stream(query))


@quick
@given(
    book=books,
    place=st.sampled_from(["column", "title", "name"]),
    second=st.sampled_from(["O/S", "Total Incurred"]),
    **forms,
)
def test_loss_runs(folder, book, place, second, dates, money, has_total):
    files, expected, (day, options) = {}, [], dates
    for age, valuation in enumerate(date(year, 12, 31) for year in (2020, 2021, 2022)):
        rows = [[f"Valued as of {valuation:%B %d, %Y}"], []] if place == "title" else []
        rows.append(["Claim #", "Loss Date", "Total Paid", second, *["Eval Date"] * (place == "column")])
        sums = [0, 0]
        for claim, (accident, years) in enumerate(book):
            paid, case = sum(payment for payment, _ in years[: age + 1]), years[age][1]
            shown = [paid, case if second == "O/S" else paid + case]
            sums = [total + amount for total, amount in zip(sums, shown, strict=True)]
            rows.append([f"C{claim}", day(accident), *map(money, shown), *[day(valuation)] * (place == "column")])
            expected.append((valuation, f"C{claim}", accident, paid, case))
        rows += [["", "", *map(money, sums), *[""] * (place == "column")]] * has_total
        files[f"{valuation:%m%d%Y}.csv" if place == "name" else f"{'abc'[age]}.csv"] = rows

    query = "select valuation_date, claim_id, accident_date, paid, case_reserve from data.loss_run order by all"
    assert stored(folder, loss_run, files, query, **options) == expected


@quick
@given(book=books, **forms)
def test_transactions_with_a_balance_of_case_reserve(folder, book, dates, money, has_total):
    rows, expected, (day, options) = [["Claim No", "Date of Loss", "Payment Date", "Payment", "Reserve"]], [], dates
    for claim, (accident, years) in enumerate(book):
        for age, (paid, case) in enumerate(years):
            rows.append([f"C{claim}", day(accident), day(accident + timedelta(200 * age)), money(paid), money(case)])
            expected.append((f"C{claim}", accident + timedelta(200 * age), paid, case))
        rows += [["Claim sum", "", "", money(sum(paid for paid, _ in years)), ""]] * has_total

    query = (
        "select claim_id, transaction_date, paid, sum(case_change) over (partition by claim_id order by "
        "transaction_date) "
        "from data.transaction order by all"
    )
    assert (
        stored(
            folder, transactions, {"t.csv": rows}, query, map=("case_reserve=Reserve",), basis="incremental", **options
        )
        == expected
    )


@quick
@given(book=st.lists(st.tuples(st.none() | days, amounts), min_size=2, max_size=6), has_id=st.booleans(), **forms)
def test_claims(folder, book, has_id, dates, money, has_total):
    # The last claim is too small to be the sum of the others by chance.
    book, (day, options) = [*book, (date(2020, 5, 17), Decimal("0.01"))], dates
    rows = [["claim_id", "region", "closed_date", "cost"]]
    rows += [
        [n, "North", day(closed) if closed else "9999-12-31", money(cost)] for n, (closed, cost) in enumerate(book, 1)
    ]
    rows += [["", "", "", money(sum(cost for _, cost in book))]] * has_total

    query = "select claim_id::integer, dates[1], numbers[1] from data.claim order by all"
    found = stored(folder, claims, {"c.csv": [row[not has_id :] for row in rows]}, query, **options)
    assert found == [(n, closed, float(cost)) for n, (closed, cost) in enumerate(book, 1)]
