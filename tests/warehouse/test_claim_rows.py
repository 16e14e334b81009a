"""Keeping the rows about single claims out of the published warehouse."""

import duckdb

CLAIMS = "claim_id,cost,claimant\nzq81x,100,Xylophonist\nzq82x,300,Xylophonist\nzq83x,0,Xylophonist\n"
CATALOGUE = """
    select schema_name, table_name, column_name, comment from duckdb_columns()
    where database_name = 'warehouse' and not internal order by all
"""


def set_claim_rows(lossbook, value):
    (lossbook.root / "lossbook.toml").write_text(f"[settings]\npublish_claim_rows = {value}\n")
    lossbook("init")


def test_no_byte_of_a_claim_is_published_and_all_else_is(lossbook):
    lossbook.load("claims", "c", CLAIMS)
    lossbook("simulate triangle --name toy")
    assert "zq83x" in lossbook.fails("severity c --cost cost")
    # An error of any kind may quote a claim.
    with duckdb.connect(lossbook.root / ".lossbook" / "working.duckdb") as working:
        working.execute("update meta.run set error = 'Claim zq81x is odd'")
    published = lossbook.root / "warehouse.duckdb"
    catalogue, cells = lossbook.sql(CATALOGUE), lossbook.sql("from prep.triangle_cell order by all")
    assert b"zq81x" in published.read_bytes()

    set_claim_rows(lossbook, "false")

    assert b"zq81x" not in published.read_bytes()
    assert b"Xylophonist" not in published.read_bytes()
    assert lossbook.value("select has_claim_rows from meta.format") is False
    assert lossbook.sql(CATALOGUE) == catalogue
    assert lossbook.sql("from prep.triangle_cell order by all") == cells
    with duckdb.connect(published, read_only=True) as client:
        assert client.sql("select count(*) from prep.claim").fetchall() == [(0,)]

    set_claim_rows(lossbook, "true")
    assert lossbook.value("select count(*) from data.claim") == 3


def test_a_memory_limit_that_is_no_size_is_refused(lossbook):
    (lossbook.root / "lossbook.toml").write_text('[settings]\nmemory_limit = "plenty"\n')

    assert "memory_limit cannot be 'plenty'" in lossbook.fails("init")
