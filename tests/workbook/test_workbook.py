"""The analysis workbook, recalculated by LibreOffice and read back."""

import os
import shutil
import subprocess
import tomllib
from dataclasses import dataclass, field
from functools import cache

import pandas as pd
import pytest
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from lossbook.api import Project
from lossbook.jobs.workbook.methods import method_title
from support.closes import codes, exact
from support.data import classic

XYZ = classic("friedland_xyz")
QUARTERLY = classic("quarterly", "paid").rename(columns={"cumulative": "paid"})[["origin", "age_months", "paid"]]
QUARTERLY = QUARTERLY.assign(premium=2000.0)
# Every origin's amounts at year ends, and at the end of March 2006.
IS_LATEST = 12 * (QUARTERLY["origin"] - 2006) + QUARTERLY["age_months"] == 3
INTERIM = QUARTERLY[(QUARTERLY["age_months"] % 12 == 0) | IS_LATEST]
ODD_NAME = "=1+1 O'Neil/[x]"
ODD = pd.concat(
    [
        exact(2004, {2000: 100, 2001: 0, 2002: 300, 2003: 400, 2004: 0}, line=ODD_NAME).drop(index=[1]),
        exact(2004, line="motor").assign(paid=lambda cells: cells["paid"] + cells.index**2),
        exact(2004, pattern=(0, 2, 3, 3.6, 3.5), line="late"),
    ]
).assign(premium=2000.0)
JUDGEMENT = """
[[choice]]
author = "Reserving"
reason = "=Case reserves were strengthened."
measure = "incurred"
selected-factor = ["12-24=1.6"]
tail = "108=1.05"
"""
DETERMINISTIC = "--model chain-ladder --model bornhuetter-ferguson --model benktander --model cape-cod "
DETERMINISTIC += "--model expected-loss --prior-loss-ratio 70%"
PAID, INCURRED = "Paid: selected factors", "Incurred: selected factors"
CHAIN_LADDER = "Paid chain ladder"


@dataclass
class Case:
    """`edits` are values by table, row and column. `as_values` are the models that have no formulas."""

    dataset: str
    options: str
    edits: dict
    as_values: set = field(default_factory=set)
    sheet: str = "All business"


CASES = {
    "annual": Case(
        "xyz",
        f"{DETERMINISTIC} --model incurred.chain-ladder --model incurred.cape-cod --model frequency-severity "
        "--model incurred.bornhuetter-ferguson --model additive --tail exponential --drop-high 1 --latest 6 "
        "--exclude-diagonal 2005 --loss-trend 3% --rate-change 2004-01-01=10% --decay 0.8 --ibnr ..1999=0 "
        "--select chain-ladder,incurred.chain-ladder,frequency-severity,benktander,cape-cod --ultimate 2003=45000 "
        "--add-reserve 2008=500 --add-reserve 2007=70 --judgement {judgement}",
        {
            (PAID, "24-36", "Selected"): 1.7,
            (PAID, "24-36", "Reason"): "Settlement has sped up.",
            (INCURRED, "120-132", "Selected"): "=1+0.02",
            ("Reported count: selected factors", "12-24", "Selected"): 1.2,
            ("A priori loss ratio", "All, at the newest level", "A priori loss ratio"): 0.8,
            ("A priori loss ratio", "2007", "A priori loss ratio"): 0.9,
            ("Weights", "2008", CHAIN_LADDER): 0,
            ("Weights", "2008", "Expected loss"): 0.2,
            ("Selection", "1999", "IBNR by hand"): None,
            ("Selection", "2003", "Ultimate by hand"): None,
            ("Selection", "2004", "IBNR by hand"): 1234.5,
            ("Selection", "2008", "Added reserve"): 300,
        },
        {"additive"},
    ),
    "derived": Case(
        "xyz",
        "--measure incurred --model expected-loss --model paid.chain-ladder --trim-loss-ratios --floor-factors "
        "--average geometric --factor-to-ultimate 24=2.1 --tail bondy",
        {(INCURRED, "36-48", "Selected"): 1.3, (INCURRED, "108-120", "Selected"): 0.9},
    ),
    "quarterly": Case(
        "quarterly",
        f"{DETERMINISTIC} --average simple --selected-factor 12-24=3.2 --tail inverse-power --tail-to 240",
        {(PAID, "15-18", "Selected"): 1.5},
    ),
    "interim": Case(
        "interim",
        f"{DETERMINISTIC} --tail 1.05 --select chain-ladder,cape-cod --select newest-1=bornhuetter-ferguson",
        {(PAID, "24-36", "Selected"): 2.0, (PAID, "132-ultimate (tail)", "Selected"): 1.08},
    ),
    "interim-curve": Case(
        "interim",
        "--model chain-ladder --model expected-loss --tail exponential",
        {(PAID, "48-60", "Selected"): 1.2},
    ),
    "odd": Case(
        "odd",
        "--model mack --model cape-cod --exclude-cell 2002:24",
        {("Selection", "2001", "Ultimate by hand"): 50, (PAID, "12-24", "Selected"): 2.5},
        sheet="late",
    ),
    "inflated": Case(
        "xyz",
        "--model chain-ladder --past-trend 2% --future-trend 6%",
        {("Selection", "2008", "Added reserve"): 100},
        {"chain-ladder"},
    ),
}


def table(sheet, heading):
    """Its cells by row label and column heading."""
    top = next(cell.row for cell in sheet["A"] if cell.value == heading)
    rows = sheet.iter_rows(min_row=top + 1)
    headers = [cell.value for cell in next(row for row in rows if row[1].value is not None)]
    found = {}
    for row in rows:
        if row[0].value is None:
            break
        found[row[0].value] = dict(zip(headers, row, strict=True))
    return found


def save_edited(book, target, edits, sheet="All business"):
    """openpyxl saves formulas without their values."""
    for (heading, row, column), value in edits.items():
        table(book[sheet], heading)[row][column].value = value
    book.save(target)
    return target


def edited(source, target, edits):
    return save_edited(load_workbook(source), target, edits)


def values_in(path):
    """By sheet, row and column, without the hidden sheet."""
    with CalamineWorkbook.from_path(path) as book:
        return {
            (name, row, column): value
            for name in book.sheet_names[:-1]
            for row, values in enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for column, value in enumerate(values)
        }


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    for name, cells in {"xyz": XYZ, "quarterly": QUARTERLY, "interim": INTERIM}.items():
        lossbook.load("triangle", name, cells)
    lossbook.load("triangle", "odd", ODD.rename(columns={"origin": "underwriting_year"}), "--segment line")
    judgement = lossbook.write("xyz.toml", JUDGEMENT).as_posix()
    for job, case in CASES.items():
        lossbook(f"reserve {case.dataset} --no-report --job {job} {case.options.format(judgement=judgement)}")
    lossbook("workbook")
    return lossbook


def written(project, job):
    return project.root / "exports" / f"{job}.analysis.xlsx"


@pytest.fixture(scope="module")
def recalculated(project, tmp_path_factory):
    """A folder with each workbook as LibreOffice calculates it: JOB.xlsx as written, and JOB-edited.xlsx."""
    if not (soffice := shutil.which("soffice")) and not os.environ.get("CI"):
        pytest.skip("LibreOffice is not installed")
    folder, files = tmp_path_factory.mktemp("libreoffice"), []
    for job, case in CASES.items():
        book = load_workbook(written(project, job))
        files.append(save_edited(book, folder / f"{job}.xlsx", {}))
        files.append(save_edited(book, folder / f"{job}-edited.xlsx", case.edits, case.sheet))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "saved", *files]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return folder / "saved"


@pytest.fixture(scope="module")
def read_back(project, recalculated):
    """Runs a case on its edited workbook, once, and gives the new job's name."""

    @cache
    def run(job):
        path = recalculated / f"{job}-edited.xlsx"
        project(f"reserve {CASES[job].dataset} --no-report --job {job}-back --judgement", path)
        return f"{job}-back"

    return run


def close_to(value):
    return value if isinstance(value, str) else pytest.approx(value, rel=1e-9, abs=1e-7)


def total_unpaid(book):
    ((sheet, cell),) = book.defined_names["total_unpaid"].destinations
    return book[sheet][cell].value


def assert_shows(book, project, job, as_values=()):
    """Every model's ultimates, the selected ones and the total, against those that the job stored."""
    stored = pd.DataFrame(project.sql(f"from latest.reserve_by_origin where job = '{job}'"))
    headlines = pd.DataFrame(project.sql(f"from latest.reserve_summary where job = '{job}'"))
    own = project.value(f"select any_value(measure) from latest.reserve_total where job = '{job}' and is_headline")
    for sheet in book.worksheets[1:-1]:
        segment = sheet["A1"].value.replace("All business", "all")
        for model, rows in stored[stored["segment"] == segment].groupby("model"):
            if model != "selection" and model not in as_values:
                working = table(sheet, method_title(model, own))
                shown = [working[origin]["Ultimate"].value for origin in rows["origin"]]
                assert shown == pytest.approx(list(rows["ultimate"]), rel=1e-9), (segment, model)
        result = table(sheet, "Ultimate, IBNR and unpaid")
        for row in headlines[headlines["segment"] == segment].itertuples():
            shown = [result[row.origin][column].value for column in ("Selected ultimate", "IBNR")]
            expected = [row.ultimate, "n/a" if pd.isna(row.ibnr) else row.ibnr]
            assert shown == [close_to(each) for each in expected], (segment, row.origin)
    assert total_unpaid(book) == pytest.approx(headlines["unpaid"].sum(), rel=1e-9)


@pytest.mark.parametrize("job", CASES)
def test_recalculated_formulas_give_the_stored_results_and_their_cached_values(project, recalculated, job):
    book = load_workbook(recalculated / f"{job}.xlsx", data_only=True)
    cached, fresh = values_in(written(project, job)), values_in(recalculated / f"{job}.xlsx")

    assert_shows(book, project, job, CASES[job].as_values)
    inexact = [at for at, value in cached.items() if value != "" and value != fresh[at]]
    assert {at: fresh[at] for at in inexact} == {at: close_to(cached[at]) for at in inexact}
    marked = [name for name in table(book.worksheets[1], "Ultimates by method")["Total"] if "(values)" in str(name)]
    assert len(marked) == len(CASES[job].as_values)


@pytest.mark.parametrize("job", CASES)
def test_changed_inputs_are_read_back_to_the_figures_that_the_workbook_shows(project, recalculated, read_back, job):
    new_job = read_back(job)

    book = load_workbook(recalculated / f"{job}-edited.xlsx", data_only=True)
    assert_shows(book, project, new_job, CASES[job].as_values)
    assert total_unpaid(book) != pytest.approx(unpaid(project, job))
    assert codes(project, new_job).isdisjoint({"workbook_edit_ignored", "workbook_figures_differ"})


def choices(project, job):
    columns = "option, choice, segment, measure, reason"
    return project.sql(f"select {columns} from latest.reserve_choice where job = '{job}' order by choice_number")


def unpaid(project, job):
    return project.value(f"select sum(unpaid) from latest.reserve_summary where job = '{job}'")


def test_only_a_changed_cell_becomes_a_choice_and_it_outranks_the_repeated_options(project, tmp_path):
    edits = {(PAID, "132-ultimate (tail)", "Selected"): 1.1, (PAID, "132-ultimate (tail)", "Reason"): 'A "long" tail'}
    path = edited(written(project, "interim"), tmp_path / "tail.xlsx", edits)

    result = project(f"reserve interim --no-report --job tail {CASES['interim'].options} --judgement", path)

    new = {"option": "tail", "choice": "132=1.1", "segment": "all", "measure": "paid", "reason": 'A "long" tail'}
    assert choices(project, "tail") == [*choices(project, "interim"), new]
    assert "132=1.1" in result.stderr
    assert "workbook_reason_missing" not in codes(project, "tail")


def test_printed_choices_give_the_same_reserve(project, read_back, tmp_path):
    job = read_back("annual")
    text = project(f"judgement {job}").stdout
    project(f"judgement {job} -o", path := tmp_path / "next.toml")

    project("reserve xyz --no-report --job printed --model chain-ladder --judgement", path)

    assert unpaid(project, "printed") == pytest.approx(unpaid(project, job), rel=1e-12)
    assert "Settlement has sped up." in [each["reason"] for each in tomllib.loads(text)["choice"]]
    assert text == path.read_text(encoding="utf-8") == Project(project.root).judgement(job)


def test_an_edit_of_the_data_and_a_change_without_a_reason_draw_warnings(project, tmp_path):
    edits = {("Paid: cumulative, by age in months", "2005", "12"): 1, ("Selection", "2008", "Added reserve"): 7}

    project(
        "reserve xyz --no-report --job stray --judgement",
        edited(written(project, "inflated"), tmp_path / "a.xlsx", edits),
    )

    assert {"workbook_edit_ignored", "workbook_reason_missing"} <= codes(project, "stray")
    assert unpaid(project, "stray") == pytest.approx(unpaid(project, "inflated") + 7)


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ((PAID, "12-24", "Selected"), "high"),
        ((PAID, "12-24", "Selected"), None),
        ((PAID, "12-24", "Selected"), -1),
        ((PAID, "12-24", "Selected"), "=1+1"),
        (("Weights", "2008", CHAIN_LADDER), 0.5),
    ],
)
def test_an_unusable_input_is_refused_by_its_cell(project, tmp_path, place, value):
    book = load_workbook(written(project, "inflated"))
    path = save_edited(book, tmp_path / "bad.xlsx", {place: value})
    cell = table(book["All business"], place[0])[place[1]][place[2]]

    assert f"bad.xlsx, 'All business'!{cell.coordinate}" in project.fails("reserve xyz --judgement", path)


@pytest.mark.parametrize(
    "damage",
    [
        lambda book: book["All business"].insert_rows(20),
        lambda book: book["All business"].delete_cols(3),
        lambda book: setattr(book["All business"], "title", "Mine"),
        lambda book: book.remove(book["Lossbook"]),
        lambda book: book["Lossbook"].cell(2, 1, "AAAAAAAA"),
    ],
)
def test_a_broken_layout_is_refused(project, tmp_path, damage):
    damage(book := load_workbook(written(project, "inflated")))
    book.save(tmp_path / "broken.xlsx")

    assert "broken.xlsx" in project.fails("reserve xyz --judgement", tmp_path / "broken.xlsx")


def test_another_dataset_and_another_kind_of_file_are_refused(project):
    assert "'xyz'" in project.fails("reserve odd --judgement", written(project, "annual"))
    assert "text.xlsx" in project.fails("reserve xyz --judgement", project.write("text.xlsx", "origin,paid"))


def test_changes_are_not_overwritten_until_a_run_has_taken_them(project, tmp_path):
    path = edited(written(project, "inflated"), tmp_path / "mine.xlsx", {("Selection", "2007", "Added reserve"): 9})

    assert "--overwrite" in project.fails("workbook inflated -o", path)
    project("reserve xyz --no-report --job mine --judgement", path)
    assert Project(project.root).workbook("mine", output=path) == path
    assert total_unpaid(load_workbook(path, data_only=True)) == pytest.approx(unpaid(project, "inflated") + 9)


def test_chosen_segments_keep_the_whole_total_and_names_stay_text(project, tmp_path):
    result = project("workbook odd --detail", ODD_NAME, "-o", tmp_path / "one.xlsx")

    book = load_workbook(tmp_path / "one.xlsx", data_only=True)
    _, sheet, _ = load_workbook(tmp_path / "one.xlsx").worksheets
    assert "1 chosen of 3" in result.stdout
    assert total_unpaid(book) == pytest.approx(unpaid(project, "odd"))
    assert (sheet["A1"].value, sheet["A1"].data_type, sheet.freeze_panes) == (ODD_NAME, "s", "B2")
    assert "Underwriting year" in [cell.value for cell in sheet["A"]]


def test_it_can_be_a_named_job_and_be_delivered(project, tmp_path):
    with (project.root / "lossbook.toml").open("a") as settings:
        settings.write('\n[jobs.sheet]\ncommand = "workbook"\njobs = ["inflated"]\noutput = "sheet.xlsx"\n')

    project("run sheet")
    project("send inflated --analysis --folder", tmp_path)

    for path in (project.root / "sheet.xlsx", tmp_path / "inflated.analysis.xlsx"):
        assert total_unpaid(load_workbook(path, data_only=True)) == pytest.approx(unpaid(project, "inflated"))
