"""A folder reduced to monthly sums agrees with the same files loaded row by row."""

import pandas as pd
import pytest

from lossbook.warehouse.loaders.parquet_folder import summing
from support.ledgers import rows_of, simulated_ledger, write_folder

EVERY_MEASURE = "--measure case_reserve --measure reported_count --measure closed_count --measure paid_count"


@pytest.fixture(scope="module", autouse=True)
def small_partitions():
    """One segment is then divided, and two others go together."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(summing, "LEAST_ROWS", 1400)
        yield


@pytest.fixture(scope="module")
def ledger():
    return simulated_ledger()


@pytest.fixture(scope="module")
def loaded(new_project, ledger):
    """With something for each check to find, and amounts as untidy text."""
    lossbook = new_project()
    ledger = pd.concat([ledger, ledger.iloc[:200]], ignore_index=True)
    ledger.loc[ledger.index % 97 == 0, "report_date"] += pd.Timedelta(days=4000)
    ledger["paid"] = ledger["paid"].map("${:,.2f}".format)
    files = write_folder(ledger, lossbook.root / "ledger")
    rows = lossbook("load transactions --name rows --segment book", *files)
    sums = lossbook("load transactions --name sums --segment book", lossbook.root / "ledger")
    return lossbook, rows, sums


def test_totals_warnings_and_findings_agree(loaded):
    lossbook, rows, sums = loaded

    assert sums.stdout == rows.stdout.replace("'rows'", "'sums'")
    reduced = lossbook.value("select any_value(message) from meta.load_note where code = 'reduced_to_monthly_sums'")
    assert [line for line in sums.stderr.splitlines() if reduced not in line] == rows.stderr.splitlines()
    findings = rows_of(lossbook, "meta.load_finding", "sums")
    assert findings == rows_of(lossbook, "meta.load_finding", "rows")
    assert len({finding["code"] for finding in findings}) == 3
    assert rows_of(lossbook, "data.transaction", "sums") == []
    assert not (lossbook.root / ".lossbook" / "loading").exists()


@pytest.mark.parametrize(
    ("kind", "table", "options"),
    [
        ("triangle", "triangle_cell", ""),
        ("triangle", "triangle_cell", f"--grain month --as-of 2003-05 {EVERY_MEASURE}"),
        ("triangle", "triangle_cell", "--total --year-end 6 --age-grain quarter --observed-from 2002"),
        ("series", "series_point", "--as-of 2004"),
    ],
)
def test_every_cut_agrees_to_the_cent(loaded, kind, table, options):
    lossbook = loaded[0]
    for source in ("rows", "sums"):
        lossbook(f"derive {kind} {source} --name {source}-{kind} {options}")

    cells = rows_of(lossbook, f"data.{table}", f"sums-{kind}")
    assert len(cells) > 50
    assert cells == rows_of(lossbook, f"data.{table}", f"rows-{kind}")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("severity sums --cost paid", "gives no totals by claim"),
        ("reserve sums --cap 1000", "gives no --cap"),
        ("reserve sums --origin-basis report", "gives no --origin-basis report"),
        ("reserve sums --by injury", "Load it again with --segment injury"),
    ],
)
def test_what_needs_single_claims_is_refused(loaded, command, words):
    assert words in loaded[0].fails(command)


def test_loading_again_appending_and_exporting(loaded, ledger):
    lossbook, folder = loaded[0], loaded[0].root / "ledger"
    command = "load transactions --name sums --segment book"

    assert "Nothing changed" in lossbook(command, folder).stdout
    assert "Taken for" in lossbook(command, folder, "--dry-run").stdout
    assert "cannot be appended" in lossbook.fails(command, folder, "--append")
    assert "was reduced from a folder" in lossbook.fails(command, folder / "part-0.parquet", "--append")
    assert "on its own" in lossbook.fails(command, folder, folder / "part-0.parquet")
    assert "--scratch" in lossbook.fails(command, folder, "--scratch", folder / "absent")
    lossbook("export --dataset sums --format csv --output", lossbook.root / "out")
    (exported,) = (lossbook.root / "out").glob("sums*.csv")
    assert pd.read_csv(exported)["reported_count"].sum() == ledger["claim_id"].nunique()


def _two_accident_dates(ledger):
    claim = ledger[ledger["claim_id"] == ledger["claim_id"].mode()[0]]
    ledger.loc[claim.index[0], "accident_date"] -= pd.Timedelta(days=1)


def _word_for_an_amount(ledger):
    ledger["paid"] = ledger["paid"].astype(str)
    ledger.loc[3301, "paid"] = "twelve"


def _paid_before_the_accident(ledger):
    ledger.loc[3302, "transaction_date"] = pd.Timestamp("1999-01-01")


@pytest.mark.parametrize("spoil", [_two_accident_dates, _word_for_an_amount, _paid_before_the_accident])
def test_refusals_agree_word_for_word(loaded, ledger, tmp_path, spoil):
    lossbook, spoilt, command = loaded[0], ledger.copy(), "load transactions --name bad --segment book"
    spoil(spoilt)
    files = write_folder(spoilt, tmp_path / "bad")

    assert lossbook.fails(command, tmp_path / "bad") == lossbook.fails(command, *files)
    assert lossbook.value("select count(*) from meta.dataset where dataset = 'bad'") == 0


def test_records_that_begin_late_are_warned_of_alike(loaded, ledger, tmp_path):
    files = write_folder(ledger[ledger["transaction_date"] >= "2003-01-01"], tmp_path / "late")
    command = "load transactions --name late --dry-run"

    rows, sums = (loaded[0](command, *given).stderr.splitlines() for given in (files, [tmp_path / "late"]))

    (warning,) = [line for line in rows if "add --observed-from" in line]
    assert warning in sums


def test_what_else_a_folder_holds(loaded, ledger, tmp_path):
    command = f"load transactions {tmp_path} --name odd --dry-run"
    (tmp_path / "notes.csv").write_text("a,b")
    (tmp_path / "_SUCCESS").touch()
    assert "holds no file whose name ends in .parquet" in loaded[0].fails(command)

    write_folder(ledger, tmp_path / "year=1", 1)
    assert "notes.csv" in loaded[0](command).stderr
    (other,) = write_folder(ledger.drop(columns="injury"), tmp_path / "year=2", 1)
    assert "Only one of year=1/part-0.parquet and year=2/part-0.parquet has injury" in loaded[0].fails(command)
    other.write_bytes(other.read_bytes()[:500])
    assert "damaged Parquet file" in loaded[0].fails(command)


def test_a_job_runs_again_when_its_folder_gains_a_file(lossbook, ledger):
    job = '[jobs.load]\ncommand = "load transactions"\nfiles = ["ledger"]\nname = "ledger"\n'
    (lossbook.root / "lossbook.toml").write_text(job)
    write_folder(ledger[ledger["transaction_date"] < "2004-01-01"], lossbook.root / "ledger", 1)
    lossbook("run")
    assert "1 skipped" in lossbook("run").stdout

    write_folder(ledger[ledger["transaction_date"] >= "2004-01-01"], lossbook.root / "ledger" / "later", 1)

    assert f"version 2: {len(ledger):,} rows" in lossbook("run").stdout


def test_partitions_cover_each_bucket_of_each_segment_once():
    partitions = summing.plan_partitions({"a": 10, "b": 5000, "c": 700, "d": 700, "e": 1})

    for segment in "abcde":
        own = [
            partition.buckets
            for partition in partitions
            if partition.first_segment <= segment <= partition.last_segment
        ]
        assert [bucket for buckets in own for bucket in buckets] == list(range(summing.BUCKETS))
    assert len(partitions) == 7
