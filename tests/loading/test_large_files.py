"""Files that DuckDB scans give the same rows, and the same refusals, as small ones."""

import csv
import gzip
import io
from datetime import date, timedelta
from decimal import Decimal

import duckdb
import pandas as pd
import pytest

from lossbook.warehouse.readers import staging
from support.ledgers import load_codes

HEADER = ["claim_id", "line", "accident_date", "transaction_date", "paid"]
ROWS = [
    [
        f"{n:05}",
        "AB"[n % 2],
        date(2020, 1, 1) + timedelta(n),
        date(2021, 1, 1) + timedelta(n),
        Decimal(n * 99991 - 10**6) / 100,
    ]
    for n in range(60)
]


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr(staging, "SMALL_FILE_BYTES", 0)
    monkeypatch.setattr(staging, "HEAD_ROWS", 10)


@pytest.fixture
def rewrites(monkeypatch):
    """The copies that were made because a file was not plain."""
    copies, write_rows = [], staging.write_rows
    monkeypatch.setattr(staging, "write_rows", lambda path, rows: (copies.append(path), write_rows(path, rows)))
    return copies


@pytest.fixture(scope="module")
def project(new_project):
    return new_project()


def as_text(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def european(row):
    paid = f"{abs(row[4]):,.2f} €".translate(str.maketrans(".,", ",."))
    return [*row[:2], f"{row[2]:%d.%m.%Y}", f"{row[3]:%d.%m.%Y} 10:15", f"({paid})" if row[4] < 0 else paid]


def load(project, content, kind="transactions", options="--segment line", exit_code=0):
    path = project.root.parent / "big.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return project(f"load {kind} --replace --name {kind} {options}", path, exit_code=exit_code)


def assert_stored(project):
    stored = project.sql(
        "select claim_id, segment, accident_date, transaction_date, paid::varchar from data.transaction "
        "where load_id = (select load_id from meta.dataset where dataset = 'transactions') order by claim_id"
    )
    assert [list(row.values()) for row in stored] == [[*map(str, row[:4]), f"{row[4]:.4f}"] for row in ROWS]


PLAIN = as_text([HEADER, *ROWS])


@pytest.mark.parametrize(
    ("content", "is_scanned"),
    [
        (PLAIN, True),
        (
            gzip.compress(as_text([HEADER, *ROWS], lineterminator="\r\n", quoting=csv.QUOTE_ALL).encode("utf-8-sig")),
            True,
        ),
        (as_text([["Ledger"], [], HEADER, *map(european, ROWS)], delimiter=";"), True),
        (PLAIN.replace("00040,A", "00040 ,A\u00a0").replace("00050", "\n00050"), True),
        (PLAIN.encode("utf-16"), False),
        (PLAIN.replace("00040,A", '00040,"A\n"'), False),
        (PLAIN.replace("2020-02-20", "20 Feb 2020").replace("39995.5", '"$39,995.50"'), False),
        (PLAIN.replace("00030", as_text([HEADER]) + "00030") + "Total,,,,1169840.70\nSource: ledger,,,,\n", False),
    ],
    ids=["plain", "gzipped", "european", "padded", "utf-16", "line break", "late formats", "totals"],
)
def test_every_way_of_writing_gives_the_same_rows(project, rewrites, content, is_scanned):
    result = load(project, content)

    assert_stored(project)
    assert "60 rows, 2 segments" in result.stdout
    assert "1,169,840.70" in result.stdout
    assert "total_differs" not in load_codes(project, "transactions")
    assert (not rewrites) == is_scanned


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("X,A,2020-01-01,2021-01-01,1_000", "row 63, column 'paid': '1_000' is not a number"),
        ("X,A,2020-01-01,2021-01-01,1e20", "row 63, column 'paid': '1e20' is too large"),
        ("X,A,2020-01-1x,2021-01-01,1", "row 63, column 'accident_date': '2020-01-1x'"),
        ("X,A,2020-02-30,2021-01-01,1", "row 63, column 'accident_date': '2020-02-30'"),
        ("X,A,0020-01-01,2021-01-01,1", "row 63, column 'accident_date': '0020-01-01' is outside the years"),
        ("X,A,2020-01-01,2019-01-01,1", "row 63, column 'transaction_date': '2019-01-01' is before the accident"),
        ("X,,2020-01-01,2021-01-01,1", "row 63, column 'line': the blank cell"),
        ("X,A,2020-01-01,2021-01-01,1,", "row 63: it has 6 cells"),
        ('X,"A,2020-01-01,2021-01-01,1', "row 63: a quoted cell"),
    ],
)
def test_a_bad_row_far_down_is_named(project, row, problem):
    assert f"big.csv, {problem}" in load(project, f"{PLAIN}\n{row}\n", exit_code=1).stderr


def test_a_late_point_among_whole_numbers_is_not_guessed(project):
    rows = [[*row[:4], "1.234" if row is ROWS[-1] else 950] for row in ROWS]

    assert "row 61, column 'paid': '1.234' could be" in load(project, as_text([HEADER, *rows]), exit_code=1).stderr


def test_parquet_keeps_its_types(project):
    path = project.root.parent / "typed.parquet"
    duckdb.from_df(pd.DataFrame(ROWS, columns=HEADER)).write_parquet(str(path))

    project("load transactions --replace --name transactions --segment line", path)

    assert_stored(project)


def test_a_columns_type_comes_from_all_its_rows(project):
    rows = [[f"C{n}", n, "007" if n == 50 else n, "none" if n == 55 else n, "" if n < 30 else n] for n in range(60)]

    result = load(
        project,
        as_text([["claim_id", "cost", "code", "stray", "late"], *rows, ["Total", 1770, "", "", ""]]),
        "claims",
        "",
    )

    assert "number columns cost, late; text columns code, stray" in result.stdout
    assert "60 rows" in result.stdout
    assert "row 57, column 'stray'" in result.stderr
    assert "text_among_numbers" in load_codes(project, "claims")


def test_a_repeated_claim_names_both_rows(project):
    rows = [[f"C{n % 50}", n] for n in range(60)]

    error = load(project, as_text([["claim_id", "cost"], *rows]), "claims", "", exit_code=1).stderr

    assert "row 52, column 'claim_id': 'C0' is also in row 2" in error


def test_a_loss_run_is_read_in_one_pass_unless_it_has_a_subtotal(project, rewrites):
    rows = [[claim, line, accident, "2022-12-31", abs(paid)] for claim, line, accident, _, paid in ROWS]
    header, subtotal = (
        ["Claim #", "line", "Loss Date", "As Of", "Total Paid"],
        ["First 30", "A", "", "", sum(row[4] for row in rows[:30])],
    )
    totals = "select claim_count, paid::varchar as paid from prep.loss_run_total"
    expected = [{"claim_count": 60, "paid": f"{sum(row[4] for row in rows):.4f}"}]

    load(project, as_text([header, *rows]), "loss-run")
    assert (project.sql(totals), rewrites) == (expected, [])

    load(project, as_text([header, *rows[:30], subtotal, *rows[30:]]), "loss-run")
    assert project.sql(totals) == expected


def test_a_placeholder_date_far_down_is_unknown(project):
    rows = [[f"C{n}", "9999-12-31" if n == 50 else "1900-01-01" if n == 55 else "2020-01-01", n] for n in range(60)]

    load(project, as_text([["claim_id", "closed", "cost"], *rows]), "claims", "")

    assert project.column("select claim_id from prep.claim where dates['closed'] is null order by 1") == ["C50", "C55"]


@pytest.mark.parametrize("first_column", ["claim_id", "age"])
def test_a_last_row_of_sums_among_nothing_but_numbers_is_left_out(project, first_column):
    rows = [[n + 1, 100 + 7 * n] for n in range(60)]
    text = as_text([[first_column, "cost"], *rows, [sum(column) for column in zip(*rows, strict=True)]])
    cost = "select total from meta.load_total join meta.dataset using (load_id) where total_name = 'cost'"

    load(project, text, "claims", "")
    assert project.value(cost) == 18_390
    assert "total_rows_left_out" in load_codes(project, "claims")

    load(project, text, "claims", "--keep-totals")
    assert project.value(cost) == 2 * 18_390


@pytest.mark.parametrize(("count", "odd"), [(4, "\uff1100"), (4, "\u0661\u0660\u0660"), (60, "1\uff0e5")])
def test_digits_that_are_not_read_draw_a_warning_however_few_the_rows(project, count, odd):
    rows = [[f"C{n}", odd if n == count - 1 else 100 + n] for n in range(count)]

    result = load(project, as_text([["claim_id", "cost"], *rows]), "claims", "")

    assert f"row {count + 1}, column 'cost'" in result.stderr
    assert "text_among_numbers" in load_codes(project, "claims")


def test_each_column_of_formatted_numbers_is_read_in_its_own_way(project):
    columns = {
        "dollars": {"$1,234.50": 1234.5, "($20.00)": -20, "-$3.25": -3.25},
        "euros": {"1.234,50 EUR": 1234.5, "7,25 EUR": 7.25, "-1 000,5 EUR": -1000.5},
        "signs": {"12.5-": -12.5, "\u22124.5": -4.5, "$1.5": 1.5},
        "others": {"1.5e2": 150, "-": 0, "$2": 2},
    }
    rows = list(zip(*columns.values(), strict=True)) * 5

    load(project, as_text([["claim_id", *columns], *([f"C{n}", *row] for n, row in enumerate(rows))]), "claims", "")

    stored = project.column("select numbers from prep.claim where claim_id in ('C12', 'C13', 'C14') order by claim_id")
    assert {name: [row[name] for row in stored] for name in columns} == {
        name: list(values.values()) for name, values in columns.items()
    }
