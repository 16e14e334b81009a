"""Reading loss runs: their headings, valuation dates and totals, and adding the next one."""

import re
import shlex
from datetime import date
from pathlib import Path

import pytest

from lossbook.warehouse.errors import LossbookError
from lossbook.warehouse.loaders.loss_run.columns import find_columns
from lossbook.warehouse.loaders.loss_run.valuation_dates import stated_dates
from lossbook.warehouse.loaders.options import LoaderOptions
from support.ledgers import load_codes
from support.reading import sheet_of, write_workbook

SNAPSHOTS = Path(__file__).parent / "cases" / "loss_run_snapshots.csv"
HEADER = "Claim #,Loss Date,Total Paid,Outstanding Reserve\n"
RUNS = {
    2021: HEADER + "1,2021-03-01,100,200\n",
    2022: HEADER + "1,2021-03-01,250,50\n2,2022-05-01,120,180\n",
    2023: HEADER + "1,2021-03-01,300,\n2,2022-05-01,280,40\n3,2023-06-01,90,210\n",
}
TOTALS = [["2021-12-31", 100, 300], ["2022-12-31", 370, 600], ["2023-12-31", 670, 920]]


@pytest.fixture(scope="module")
def project(new_project):
    return new_project()


def totals(project, name):
    rows = project.sql(
        "select valuation_date, sum(paid)::double, sum(incurred)::double "
        f"from prep.loss_run_total where dataset = '{name}' group by valuation_date order by valuation_date"
    )
    return [list(row.values()) for row in rows]


def advice(message):
    """The options that an error spells out, as they would be pasted."""
    return " ".join(re.findall(r'--map "[^"]+"', message))


def test_running_totals_are_refused_as_transactions_and_load_as_a_loss_run(project):
    mapped = "--map 'transaction_date=Valuation Date' --map 'paid=Paid to Date'"
    for options in ("", mapped):
        assert "load loss-run" in project.fails(f"load transactions --name run {options}", SNAPSHOTS)

    project.load("loss-run", "run", SNAPSHOTS)
    project("reserve run --model chain-ladder --no-report")

    assert totals(project, "run") == TOTALS
    assert project.value("select reserve from latest.reserve_total") == pytest.approx(
        280 * 0.2 + 90 * (530 / 220 * 1.2 - 1)
    )


def test_a_file_for_each_valuation_is_dated_by_its_name_or_by_the_option(project):
    named = [project.write(f"WC loss run 12-31-{year % 100}.csv", text) for year, text in RUNS.items()]
    bare = [project.write(f"{letter}.csv", text) for letter, text in zip("abc", RUNS.values(), strict=True)]

    project("load loss-run --name named", *reversed(named))
    assert "--valuation-date" in project.fails("load loss-run --name bare", *bare)
    project(
        "load loss-run --name bare --valuation-date 2021 --valuation-date 2022Q4 --valuation-date 2023-12-31", *bare
    )

    assert totals(project, "named") == totals(project, "bare") == TOTALS


def test_a_workbook_with_titles_and_subtotals_ties_to_its_own_totals(project):
    header = ["Claim Number", "Date of Injury", "Status", "Paid Medical", "Total Paid", "Total Incurred"]
    claims = {
        2022: [
            ["A1", "03/01/2021", "O", 5, 250, 300],
            ["A2", "05/01/2022", "O", 5, 120, 300],
            ["", "", "", 10, 370, 600],
        ],
        2023: [
            ["A1", "03/01/2021", "C", 5, 300, 300],
            ["Policy year 2021", "", "", 5, 300, 300],
            ["A2", "05/01/2022", "O", 5, 280, 320],
            ["A3", "06/01/2023", "O", 5, 90, 300],
            ["Later years", "2 claims", "", 10, 370, 620],
            ["Grand Total", "", "", 15, 670, 920],
        ],
    }
    sheets = {
        f"Sheet{year - 2021}": [
            ["Loss Run"],
            ["Insured:", "Example Co", "Valued as of:", f"12/31/{year}"],
            [f"Run date: 01/15/{year + 1}"],
            [],
            header,
            *rows,
        ]
        for year, rows in claims.items()
    }

    project("load loss-run --name book --all-sheets", write_workbook(project.root.parent / "runs.xlsx", sheets))

    assert totals(project, "book") == TOTALS[1:]
    assert project.value("select max(accident_date) from prep.loss_run where dataset = 'book'") == "2023-06-01"
    assert "total_rows_left_out" in load_codes(project, "book")


@pytest.mark.parametrize(
    ("name", "tab", "titles", "day"),
    [
        ("run_20230630.csv", None, [], "2023-06-30"),
        ("LossRun06302023.csv", None, [], "2023-06-30"),
        ("run 063023.csv", None, [], "2023-06-30"),
        ("run_2023_06_30 v2.csv.gz", None, [], "2023-06-30"),
        ("run 30.06.2023.csv", None, [], "2023-06-30"),
        ("run 30-06-23.csv", None, [], "2023-06-30"),
        ("run-2023Q2.csv", None, [], "2023-06-30"),
        ("run 202306.csv", None, [], "2023-06-30"),
        ("loss_run_2023.csv", None, [], "2023-12-31"),
        ("runs 2019-2023.xlsx", "Jun 2023", [], "2023-06-30"),
        ("runs 2024.xlsx", "YE2022", [], "2022-12-31"),
        ("run 2023-06-30.xlsx", "2019", [], "2023-06-30"),
        ("2024-01-15.csv", None, ["Policy period 1/1/2019 - 1/1/2024, as at 31 December 2023"], "2023-12-31"),
        ("a.csv", None, ["Loss Run June 30, 2023", "Printed 07/14/2023"], "2023-06-30"),
        ("a.csv", None, ["Evaluation Date: 30-Jun-23"], "2023-06-30"),
        ("a.csv", None, ["Run date: 07/14/2023"], None),
        ("losses 2019-2023.csv", None, [], None),
        ("policy year 2019.csv", None, [], None),
        ("run 03-04-2023.csv", None, [], None),
    ],
)
def test_the_valuation_date_is_found_in_titles_and_names_or_asked_for(name, tab, titles, day):
    sheet = sheet_of(RUNS[2021], name=f"{name}, sheet '{tab}'" if tab else name, tab=tab, above=tuple(titles))

    if day is None:
        with pytest.raises(LossbookError, match="--valuation-date"):
            stated_dates([sheet], LoaderOptions())
    else:
        assert stated_dates([sheet], LoaderOptions())[0].day == date.fromisoformat(day)


@pytest.mark.parametrize(
    ("header", "amounts"),
    [
        (
            "Claim #,Loss Date,Total Paid,Outstanding Reserve,Total Incurred",
            {"paid": 2, "case_reserve": 3, "incurred": 4},
        ),
        ("ClaimNbr,DOL,Paid This Year,Paid ITD,O/S", {"paid": 3, "case_reserve": 4}),
        ("File No,Date of Accident,Paid Loss ($),Case Reserves", {"paid": 2, "case_reserve": 3}),
        ("CLAIM_ID,DOI,IND_PAID,MED_PAID,TOTAL_PAID,Paid Date,TOTAL_INCURRED,NET_INCURRED", {"paid": 4, "incurred": 6}),
        ("Claim,Injury Date,Reserve,Incurred", {"case_reserve": 2, "incurred": 3}),
    ],
)
def test_the_usual_headings_are_recognised(header, amounts):
    names = header.split(",")

    found = find_columns(sheet_of(f"{header}\n{',' * (len(names) - 1)}"), LoaderOptions())

    assert found.details == {"claim_id": names[0], "accident_date": names[1]}
    assert found.amounts == {field: [names[place]] for field, place in amounts.items()}


def test_every_missing_column_is_named_at_once():
    with pytest.raises(LossbookError, match=r"claim_id=.*accident_date=.*paid="):
        find_columns(sheet_of("a,b\n1,2"), LoaderOptions())


def test_parts_are_summed_on_request_and_never_with_their_total(project):
    header = "Claim,DOL,As Of,Indemnity Paid,Medical Paid,Expense Paid,Indemnity Reserve,Medical Reserve,Outlay\n"
    path = project.write("parts.csv", header + "1,2023-01-05,2023,10,20,5,100,,35\n2,2023-01-06,2023,1,2,4,,7,7\n")

    project(f"load loss-run --name parts {advice(project.fails('load loss-run --name parts', path))}", path)

    assert totals(project, "parts") == [["2023-12-31", 42, 149]]
    doubled = "--map 'paid=Indemnity Paid+Medical Paid' --map 'paid=Expense Paid' --map paid=Outlay"
    assert "'Outlay'" in project.fails(f"load loss-run --name twice {doubled}", path)


def test_incurred_that_is_net_of_recoveries_is_a_question_with_two_right_answers(project):
    text = "Claim,DOL,As Of,Paid,Reserve,Recoveries,Total Incurred\n1,2023-01-05,2023-12-31,100,50,(30),120\n"
    path = project.write("net.csv", text)

    message = project.fails("load loss-run --name net", path)

    assert "row 2, column 'Total Incurred'" in message
    for option, expected in zip(shlex.split(advice(message))[1::2], ([70, 120], [100, 150]), strict=True):
        project("load loss-run --name net --replace --map", option, path)
        assert totals(project, "net") == [["2023-12-31", *expected]]


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("1,2021-03-01,2021-12-31,BI,5\n1,2021-03-01,2021-12-31,PD,6", "--segment"),
        ("1,2022-03-01,2021-12-31,BI,5", "row 2, column 'As Of'"),
        ("1,2021-03-01,2021-12-31,BI,n/a", "row 2, column 'Paid'"),
        ("1,2021-03-01,2021-12-31,Gross,5\n2,2021-03-01,2021-12-31,Net,4", '--segment "Cover"'),
        (
            "1,2021-03-01,2021,A,5\n2,2021-04-01,2021,A,5\nX1,2021-03-01,2022,A,6\nX2,2021-04-01,2022,A,6",
            "--dropped-claims",
        ),
        (
            "\n".join(f"{n},2021-03-01,{2021 + k},A,{90 - 30 * k}" for n in range(6) for k in range(3)),
            "load transactions",
        ),
    ],
    ids=["repeated", "before the accident", "unknown", "gross and net", "renumbered", "increments"],
)
def test_rows_that_would_be_misread_are_refused(project, rows, named):
    path = project.write("bad.csv", f"Claim,DOL,As Of,Cover,Paid\n{rows}\n")

    assert named in project.fails("load loss-run --name bad", path)


def test_appending_adds_the_next_valuation_and_changes_no_earlier_one(project):
    def load(name, text, options="", **expected):
        return project(f"load loss-run --name grown {options}", project.write(name, text), **expected)

    load("run 2021.csv", HEADER[:-1] + ",State\n1,2021-03-01,100,200,NY\n")
    load("run 2022.csv", RUNS[2022], "--append")
    with_age = RUNS[2023].replace("\n", ",41\n").replace(",41", ",Age", 1)
    for _ in range(2):
        load("run 2023.csv", with_age, "--append")
    assert totals(project, "grown") == TOTALS
    assert project.column(
        "select texts from prep.loss_run where dataset = 'grown' and claim_id = '1' order by valuation_date"
    ) == [
        {"Age": None, "State": "NY"},
        {"Age": None, "State": None},
        {"Age": "41", "State": None},
    ]

    assert "--replace" in load("run 2022.csv", RUNS[2022].replace("250", "251"), "--append", exit_code=1).stderr
    load("run 2024.csv", with_age, "--append")
    assert totals(project, "grown") == [*TOTALS, ["2024-12-31", 670, 920]]


def test_a_file_that_keeps_its_name_does_not_replace_the_history(project):
    project.load("loss-run", "monthly", RUNS[2021], "--valuation-date 2021")

    path = project.write("monthly.csv", RUNS[2022])

    assert "--append" in project.fails("load loss-run --name monthly --valuation-date 2022", path)


def test_a_valuation_counts_at_the_nearest_month_end(project):
    project.load("loss-run", "near", "Claim,DOL,As Of,Paid\n1,2021-03-01,2022-01-03,5\n1,2021-03-01,2022-12-29,6\n")

    assert [row[0] for row in totals(project, "near")] == ["2021-12-31", "2022-12-31"]
    assert "valuation_near_month_end" in load_codes(project, "near")


def test_a_sheet_of_all_lines_is_not_added_to_the_lines_and_titles_give_the_units(project):
    top = [["Valued as of 12/31/2023"], ["Amounts in thousands"], [], ["Claim #", "Loss Date", "Total Paid"]]
    auto, home = [["A1", "2023-01-05", 10]], [["H1", "2022-01-05", 7]]
    sheets = {"Auto": top + auto, "Home": top + home, "All Lines": top + auto + home}

    project(
        "load loss-run --name lines --all-sheets --segment sheet",
        write_workbook(project.root.parent / "l.xlsx", sheets),
    )

    assert totals(project, "lines") == [["2023-12-31", 17, None]]
    assert {"total_left_out", "units_from_title"} <= load_codes(project, "lines")
    assert project.value("select units from meta.dataset where dataset = 'lines'") == "thousands"
