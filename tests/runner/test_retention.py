"""Pruning, kept runs and restoring."""

import re
import shutil

import duckdb
import pytest

from support.commands import Lossbook
from support.data import DEMO_DATA
from support.jobs import LOAD, STUDY, define, numbers_in_every_table, outcomes, restate, status


@pytest.fixture(scope="module")
def three_closes(new_project):
    lossbook = new_project()
    define(lossbook, LOAD, STUDY)
    for _ in range(3):
        restate(lossbook)
        lossbook("run")
    return lossbook


@pytest.fixture
def project(three_closes, tmp_path):
    return Lossbook(shutil.copytree(three_closes.root, tmp_path / "project"))


def test_old_runs_go_with_their_data_and_logs_unless_kept(project):
    assert "sets neither" in project.fails("prune")
    project("keep --run 1 --reason 'Signed off'")
    signed = project.sql("from result.reserve_cell where run_id = 1 order by rowid")
    define(project, "[settings]\nkeep_runs = 1\nkeep_days = 1", LOAD, STUDY)
    assert "Nothing is old enough" in project("prune").stdout

    define(project, "[settings]\nkeep_runs = 1", LOAD, STUDY)
    assert "1 run (no. 2), 1 dataset version" in project("prune --dry-run").stdout
    assert numbers_in_every_table(project, "run_id") == [1, 2, 3]
    restate(project)
    project("run")

    assert numbers_in_every_table(project, "run_id") == numbers_in_every_table(project, "load_id") == [1, 4]
    assert project.sql("from result.reserve_cell where run_id = 1 order by rowid") == signed
    logs = {path.relative_to(project.root).as_posix() for path in project.root.glob(".lossbook/logs/*")}
    assert logs == set(project.column("select log from meta.job_run"))
    assert re.search("succeeded, kept.*Signed off", project("runs").stdout)
    listed = project("runs load stud")
    assert "Did you mean 'study'" in listed.stderr
    assert ("load" in listed.stdout, "study" in listed.stdout) == (True, False)
    assert "--run" in project.fails("keep", exit_code=2)
    (project.root / "views" / "a.sql").write_text("from b")
    (project.root / "views" / "b.sql").write_text("select run_id from latest.run")
    project("keep --run 1 --release")
    project("prune")
    assert numbers_in_every_table(project, "run_id") == [4]
    assert project.value("from a") == 4
    # Deleted rows must not linger in the file, or it would grow for ever.
    stored = project.value("select estimated_size from duckdb_tables() where table_name = 'reserve_cell'")
    assert stored == project.value("select count(*) from result.reserve_cell")
    assert "There is no run 1" in project.fails("keep --run 1")


def test_a_run_that_another_was_built_on_stays(lossbook):
    claims = "claim_id,state,cost,paid\n" + "".join(f"C{n},{'AB'[n % 2]},{100 + n},1\n" for n in range(60))
    lossbook.load("claims", "injuries", claims)
    fit = "severity injuries --cost cost --factor state --job fit --no-report"
    lossbook(fit)
    lossbook("score injuries --fit fit --no-report")
    lossbook(fit)
    define(lossbook, "[settings]\nkeep_runs = 1")

    assert "Nothing is old enough" in lossbook("prune").stdout
    lossbook("score injuries --fit fit --no-report")
    assert "2 runs (no. 1, 2)" in lossbook("prune --dry-run").stdout


def test_failures_never_push_out_the_last_good_run(project):
    define(project, "[settings]\nkeep_runs = 1", LOAD, STUDY, "as-of = 1900")

    for _ in range(2):
        project("run", exit_code=1)

    assert project.column("select status || run_id from meta.run order by run_id") == ["succeeded3", "failed5"]


def test_a_cut_goes_with_the_run_that_made_it_but_a_named_one_stays(lossbook):
    quarterly = DEMO_DATA / "quarterly.csv"
    lossbook.load("triangle", "motor", quarterly)
    derive = (
        "[jobs.yearly]\ncommand = 'derive'\nkind = 'triangle'\ndataset = 'motor'\nname = 'named'\nage-grain = 'year'"
    )
    for grain in ("year", "half-year"):
        define(lossbook, "[settings]\nkeep_runs = 1", derive, STUDY, f"age-grain = '{grain}'")
        lossbook("run")

    assert lossbook.column("select load_id from meta.load order by all") == [1, 2, 4]


def scramble(path):
    """Spoil one block of the file, holding rows that no later command would read."""
    with duckdb.connect(path, read_only=True) as db:
        ((block,),) = db.sql("select max(block_id) from pragma_storage_info('result.reserve_cell')").fetchall()
        ((block_size,),) = db.sql("select block_size from pragma_database_size()").fetchall()
    with path.open("r+b") as file:
        file.seek(3 * 4096 + block * block_size + 100)
        file.write(b"spoilt" * 10)


@pytest.mark.parametrize(
    "harm",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:100_000]),
        scramble,
    ],
    ids=["lost", "emptied", "cut short", "scrambled"],
)
def test_a_lost_or_damaged_working_database_is_never_published_and_can_be_restored(project, harm):
    published = (project.root / "warehouse.duckdb").read_bytes()
    harm(project.root / ".lossbook" / "working.duckdb")

    assert "lossbook restore" in project.fails("keep --run 1")
    assert (project.root / "warehouse.duckdb").read_bytes() == published
    assert "Runs: 3" in project("restore").stdout

    assert outcomes(project("run")) == {"load": "skipped", "study": "skipped"}
    project("keep --run 1")


def test_restore_leaves_a_whole_database_alone_and_refuses_a_bad_backup(project):
    backup = shutil.copy(project.root / "warehouse.duckdb", project.root.parent / "backup.duckdb")
    project("keep study")

    assert "nothing was restored" in project("restore").stdout
    assert "is damaged, or is no Lossbook warehouse" in project.fails("restore", project.write("junk.duckdb", "junk"))
    assert project.column("select run_id from meta.kept_run") == [3]
    assert "replaced-" in project("restore", backup).stdout
    assert project.column("select run_id from meta.kept_run") == []


def test_restore_says_when_claim_rows_were_not_published_and_the_next_run_loads_them(lossbook):
    (lossbook.root / "claims.csv").write_text("claim_id,cost\nA,10\nB,20\n")
    load = "[jobs.load]\ncommand = 'load claims'\nfiles = 'claims.csv'\nname = 'injuries'"
    define(lossbook, "[settings]\npublish_claim_rows = false", load)
    lossbook("run")
    (lossbook.root / ".lossbook" / "working.duckdb").unlink()

    assert "without claim rows, so these datasets are empty: injuries" in lossbook("restore").stdout

    assert status(lossbook)["load"]["reason"] == "dataset injuries has no rows"
    define(lossbook, load)
    lossbook("run")
    assert lossbook.value("select count(distinct claim_id) from prep.claim") == 2


def test_going_back_to_a_backup_never_destroys_the_only_copy_of_later_work(project):
    backup = shutil.copy(project.root / "warehouse.duckdb", project.root.parent / "backup.duckdb")
    project("keep study")
    later = (project.root / "warehouse.duckdb").read_bytes()
    shutil.rmtree(project.root / ".lossbook")

    said = project("restore", backup).stdout

    (aside,) = project.root.glob(".lossbook/published-*.duckdb")
    assert aside.name in said
    assert aside.read_bytes() == later
