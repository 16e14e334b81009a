"""Write a triangle in any supported way, and read back the same cells."""

import csv
import gzip
import io
from dataclasses import dataclass
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lossbook.warehouse.errors import LossbookError
from support.reading import amounts, codes, figures, read_triangle, said, write_workbook

SMALL = {("2021", 12): 100, ("2021", 24): 150, ("2022", 12): 110}
DEVELOPMENT = {
    "months": lambda lag, year: 12 * lag + 12,
    "named months": lambda lag, year: f"{12 * lag + 12} months",
    "months from the end": lambda lag, year: 12 * lag,
    "lag from 0": lambda lag, year: lag,
    "lag from 1": lambda lag, year: lag + 1,
    "valuation year": lambda lag, year: year + lag,
    "valuation date": lambda lag, year: date(year + lag, 12, 31),
}

ORIGINS = ["{}", "{}*", "AY{}", "{} (1)", "1/1/{0}-12/31/{0}"]
# The titles, and the measure and units that they state.
TITLES = [
    ([], "paid", None),
    ([["Motor, gross"]], "paid", None),
    ([["Zürich Motor"], ["As at:", date(2020, 12, 31)], []], "paid", None),
    ([["Reported claims"], ["EUR k"]], "incurred", "thousands"),
    ([["CUMULATIVE PAYMENTS BY YEAR INCURRED (IN MILLIONS)"]], "paid", "millions"),
]


@dataclass
class Way:
    is_drawn: bool
    development: str
    future: object
    corner: str
    heading: tuple
    origin: str
    has_prior: bool
    has_averages: bool
    has_column_numbers: bool
    is_transposed: bool
    has_premium: bool
    has_total: bool
    has_note: bool
    newest_first: bool

    def rows(self, paid):
        """`paid` holds each origin's amounts, from 2001."""
        years = sorted(range(2001, 2001 + len(paid)), reverse=self.newest_first)
        header, *body = self._drawn(paid, years) if self.is_drawn else self._tidy(paid, years)
        if self.has_premium:
            header, body = [*header, "Earned Premium"], [[*row, 10 * row[0]] for row in body]
        if self.is_drawn:
            body = [[self.origin.format(row[0]), *row[1:]] for row in body]
        if self.has_prior:
            body.insert(0, ["2000 & prior", *body[-1][1:]])
        table = [header, *body]
        if self.is_drawn and self.is_transposed:
            table = [list(row) for row in zip(*table, strict=True)]
        width = len(table[0])
        if self.is_drawn and self.has_column_numbers and not self.is_transposed and "lag" not in self.development:
            table.insert(0, [None, *range(1, width)])
        table += [["Total", *[None] * (width - 2), 1]] * self.has_total
        table += [[], ["Volume weighted", 1.5], ["Latest 3", 1.4]] * (self.has_averages and self.is_drawn)
        return [*self.heading[0], *table, *[[], ["Source: the ledger"]] * self.has_note]

    def _drawn(self, paid, years):
        across, size = DEVELOPMENT[self.development], len(paid)
        yield [self.corner, *(across(lag, 2001) for lag in range(size))]
        for year in years:
            cells, filler = paid[year - 2001], [self.future] * (year - 2001)
            yield [year, *filler, *cells] if "valuation" in self.development else [year, *cells, *filler]

    def _tidy(self, paid, years):
        yield [self.corner or "ORIGIN", "Dev", "Amount"]
        across = DEVELOPMENT[self.development.removeprefix("named ")]
        for year in years:
            yield from ([year, across(lag, year), amount] for lag, amount in enumerate(paid[year - 2001]))


WAYS = st.builds(
    Way,
    is_drawn=st.booleans(),
    development=st.sampled_from(list(DEVELOPMENT)),
    future=st.sampled_from([None, "-", "n/a", 0, "XXX"]),
    corner=st.sampled_from([None, "AY", "Accident Year", "origin"]),
    heading=st.sampled_from(TITLES),
    origin=st.sampled_from(ORIGINS),
)


@st.composite
def triangles(draw):
    size = draw(st.integers(2, 6))
    rows = [draw(st.lists(st.integers(1, 10**9), min_size=size - i, max_size=size - i)) for i in range(size)]
    return [[cents / 100 for cents in sorted(row)] for row in rows]


def assert_same(draft, paid, way):
    expected = {(str(2001 + i), 12 * j + 12): amount for i, row in enumerate(paid) for j, amount in enumerate(row)}
    assert amounts(draft) == expected
    assert (*draft.tables["triangle_cell"]["measure"].unique(), draft.units) == way.heading[1:]
    origins = draft.tables["triangle_origin"]
    assert (origins["premium"] == 10 * origins["origin"].astype(int)).all() == way.has_premium


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts")


@settings(max_examples=60)
@given(
    triangles(),
    WAYS,
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from([str.maketrans("", "", ","), {}, str.maketrans(".,", ",.")]),
    st.booleans(),
)
def test_text_files(folder, paid, way, separator, line_end, encoding, marks, is_gzipped):
    text = io.StringIO()
    rows = [[f"{c:,.2f}".translate(marks) if isinstance(c, float) else c for c in row] for row in way.rows(paid)]
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
    content = text.getvalue().encode(encoding)
    (folder / "t.txt").write_bytes(gzip.compress(content) if is_gzipped else content)

    assert_same(read_triangle(folder / "t.txt"), paid, way)


@settings(max_examples=20)
@given(triangles(), WAYS, st.sampled_from(["xlsx", "xls", "ods"]), st.integers(0, 2))
def test_workbooks(folder, paid, way, suffix, indent):
    rows = [[None] * indent + row for row in way.rows(paid)]

    assert_same(read_triangle(write_workbook(folder / f"t.{suffix}", {"Data": rows})), paid, way)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("AY\\Dev,DY1,DY2\n2021,100,150\n2022,110\n", {}),
        ("Accident year,Development,\n,12,24\n2021,100,150\n2022,110,\n", {}),
        ("AY,31/12/2021,31/12/2022\n2021,100,150\n2022,,110\n", {}),
        ("AY,Dec-21,Dec-22\n2021,100,150\n2022,-,110\n", {}),
        ("AY,44561,44926\n2021,100,150\n2022,,110\n", {}),
        ("AY,24,12\n2020,,\n2021,150,100\n2022,,110\n2023,,\n", {}),
        ("AY,12,24,Latest\n2021,100,150,150\n2022,110,,110\n", {}),
        ("x,y\n1,AY,12,24\n,2021,100,150\n,2022,110,\n,Factor,1.5,\n", {"range": "B2:D4"}),
        ("AccidentYear,DevelopmentAge,Cumulative Paid\n2021,12,100\n2021,24,150\n2022,12,110\n2022,24,-\n", {}),
        ("origin,age,paid\n2021,12,100\n2021,24,150\n2022,12,110\n2022,24,\n", {}),
        ("origin,dev,paid\nyear,months,USD\n2021,12,100\n2021,24,150\n2021 Total,,\n2022,12,110\n", {}),
        ("sep=;\norigin;dev;paid;\n2021;12;100;\n# checked\n2021;24;150;\norigin;dev;paid;\n2022;12;110;\n\x1a", {}),
        ("origin|dev|paid\n------|---|----\n2021|12|100\n2021|24|150\n2022|12|110\n(3 rows)\n", {}),
        ("origin  dev paid\n2021  12 100\n2021  24 150\n2022  12 110\n", {"separator": "space"}),
    ],
)
def test_other_ways_to_write_it(read, text, options):
    assert amounts(read(text, **options)) == SMALL


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("AY,12,24\n2021,100,1x0\n2022,110,\n", "row 2, column '24': '1x0'"),
        ("AY,12,24\n2021,100,150\nMotor own damage\n2022,110,\n", "row 3.*--range"),
        ("AY,12,24\n2O21,1,2\n2022,110,\n", "row 2, column 'AY'"),
        ("line,origin,dev,paid\nA,2021,12,1\nTotal,36390,12,1\n", "row 3, column 'origin'.*total"),
        ("AY,12,#REF!,36\n2021,100,150,160\n", "'#REF!' heads amounts"),
        ("AY,0,3,6\n2021,100,150,160\n", "row 1.*from the start of the origin"),
        ("origin,dev,paid\n2021,2,100\n2021,3,150\n", "column 'dev'.*--map age_months=dev"),
        ("AY,1,2,3,4,5\n2021,1,2,3,4,5\n2022,1,,,,\n", "--age-grain quarter"),
        ("AY,2021,2022\n2021,100,150\n2022,9,110\n", "row 3, column '2021'.*right way round"),
        ("origin,dev,paid,x\n2021,12,100,\n2021,24,1,500,\n", "row 3: it has 5 cells"),
        ('origin,dev,paid\n2021,12,"100\n2021,24,150\n', "row 2: a quoted cell"),
        ("AY,Accident Year,dev,paid\n2021,2021,12,1\n", "--map origin=COLUMN"),
        ("<html><table><tr><td>1", "not a CSV"),
        (b"\x1f\x8b\x08 cut short", "damaged gzip"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "damaged Parquet"),
        (b"origin,dev,paid,line\n2021,12,1,Z\xc3\xbcrich\n2021,24,2,Z\xfcrich\n", "row 3: a character is damaged"),
        (",".join(f"c{n}x{n}" for n in range(2001)) + "\n" + "1," * 2000 + "1\n", "over 2,000 columns"),
        ("origin,dev,paid\n2021,12," + "1" * 140_000, "row 2: a cell is over the limit"),
        ("x," * 1_100_000, "row 1: it is over the limit"),
        ("origin,dev,paid\n1900-01,1,1\n2021-01,1,1\n", "over the limit of 1,200"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_what_could_be_misread_is_refused(read, text, problem):
    with pytest.raises(LossbookError, match=problem):
        read(text)


def test_a_dash_is_zero_up_to_the_diagonal_and_a_blank_is_unknown(read):
    draft = read("AY,12,24,36\n2021,5,,9\n2022,-,7,-\n2023,-,-,-\n")

    known = {("2021", 12): 5, ("2021", 24): None, ("2021", 36): 9, ("2022", 12): 0, ("2022", 24): 7, ("2023", 12): 0}
    assert amounts(draft) == known
    assert "future_cells" in codes(draft, "info")


def test_where_blanks_mark_the_future_a_last_diagonal_of_dashes_is_zero(read):
    draft = read("AY,12,24\n2021,5,-\n2022,-,\n", basis="incremental")

    assert amounts(draft) == {("2021", 12): 5, ("2021", 24): 0, ("2022", 12): 0}


def test_skipped_rows_are_named_and_the_total_is_tied_out(read):
    draft = read("Motor\nAY,12,24\n2021,100,150\n2022,110,\nTotal,210,999\nNotes: none\n")

    assert figures(draft, "rows_not_read") == ["1", "5", "6"]
    assert figures(draft, "total_differs") == ["5", "24", "999", "150.00"]
    assert codes(draft, "warning") == {"total_differs"}


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Responsabilité générale"), ("cp1251", "Страхование автомобилей")]
)
def test_a_code_page_is_found_and_shown(read, encoding, name):
    draft = read(f"line,origin,dev,paid\n{name},2021,12,1\n".encode(encoding), segment="line")

    assert list(draft.segments) == [name]
    assert codes(draft, "warning") == {"encoding_guessed"}
    assert encoding in said(draft)


def test_names_that_look_alike_are_one_segment(read):
    text = (
        'line,origin,dev,paid\nCafé A,2021,12,1\nCafe\u0301\u00a0A,2021,24,2\n="007",2021,12,1\nTotal loss,2021,12,1\n'
    )

    assert list(read(text, segment="line").segments) == ["Café A", "007", "Total loss"]
