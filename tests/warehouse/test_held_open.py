"""On Windows, a client that holds warehouse.duckdb open keeps it from being replaced."""

import os
import shutil

import duckdb
import pytest

from support.jobs import LOAD, define
from support.windows import windows_file_rules

USUAL = "warehouse.duckdb"
AMOUNT = "select amount from data.triangle_cell join meta.dataset using (load_id) where dataset = 't'"


@pytest.fixture
def held(lossbook, monkeypatch):
    """The project has published the amount 1 under the usual name, which is held open, and then 2."""
    names = windows_file_rules(monkeypatch)
    load(lossbook, 1)
    names.add(USUAL)
    said = load(lossbook, 2).stderr
    assert dated(lossbook)[0] in said
    return names


def load(lossbook, amount):
    return lossbook.load("triangle", "t", f"origin,age_months,paid\n2001,12,{amount}\n")


def dated(lossbook):
    return sorted(path.name for path in lossbook.root.glob("warehouse-*Z.duckdb"))


def a_client_reads(lossbook):
    assert not (lossbook.root / USUAL).stat().st_mode & 0o222
    with duckdb.connect(lossbook.root / USUAL, read_only=True) as db:
        return db.sql(AMOUNT).fetchone()[0]


def test_our_own_commands_read_the_newest_state(lossbook, held):
    define(lossbook, f'[jobs.out]\ncommand = "export"\nquery = "{AMOUNT}"\noutput = "out.csv"')
    # As when the folder has been copied, the files' own times mislead.
    os.utime(lossbook.root / dated(lossbook)[0], (0, 0))

    assert (lossbook("sql --format csv", AMOUNT).stdout.split(), a_client_reads(lossbook)) == (["amount", "2.0"], 1)
    load(lossbook, 3)
    lossbook("run")

    assert (lossbook.root / "out.csv").read_text().split() == ["amount", "3.0"]
    (newest,) = dated(lossbook)
    assert newest in lossbook("status").stderr
    shutil.rmtree(lossbook.root / ".lossbook")
    assert "lossbook restore" in lossbook.fails("init")
    assert newest in lossbook("restore").stdout
    assert lossbook.value(AMOUNT) == 3


@pytest.mark.parametrize("command", ["status", "sql 'select 1'", "run --due", "init"])
def test_any_command_updates_the_usual_name_once_it_is_free(lossbook, held, command):
    define(lossbook, LOAD, "schedule = '@yearly'")
    (lossbook.root / ".lossbook" / "slots.json").write_text('{"load": {"at": "2999-01-01T00:00:00+00:00"}}')
    (mine := lossbook.root / "warehouse-2025.duckdb").touch()
    held.clear()

    assert USUAL not in lossbook(command).stderr

    assert (a_client_reads(lossbook), dated(lossbook), mine.exists()) == (2, [], True)


def test_a_dated_copy_that_is_held_open_in_its_turn_is_never_taken_for_newer(lossbook, held):
    held.symmetric_difference_update([USUAL, *dated(lossbook)])
    lossbook("status")
    assert a_client_reads(lossbook) == 2

    load(lossbook, 3)

    assert (lossbook.value(AMOUNT), a_client_reads(lossbook), set(dated(lossbook))) == (3, 3, held)
    held.clear()
    lossbook("status")
    assert (a_client_reads(lossbook), dated(lossbook)) == (3, [])


def test_going_back_to_a_backup_counts_as_the_newest_state(lossbook, held, tmp_path):
    lossbook("restore", shutil.copy(lossbook.root / USUAL, tmp_path / "backup.duckdb"))

    assert lossbook.value(AMOUNT) == 1
