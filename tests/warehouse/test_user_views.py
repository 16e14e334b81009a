"""The files of a project's views folder."""


def write_views(lossbook, **texts):
    for name, text in texts.items():
        (lossbook.root / "views" / f"{name}.sql").write_text(text, encoding="utf-8")


def test_views_are_built_in_the_order_they_need_and_described(lossbook):
    write_views(
        lossbook,
        a_total='select sum(paid) as paid from "order";\n',
        order='-- First-year payments.\nCREATE OR REPLACE VIEW "order" AS\n'
        "select cumulative as paid from prep.triangle_cell where age_months = 12 -- no later age",
    )

    lossbook.load("triangle", "t", "origin,age_months,paid\n2001,12,10\n2001,24,15\n2002,12,20\n")

    assert lossbook.value("from a_total") == 30
    assert lossbook.value("select comment from duckdb_views() where view_name = 'order'") == "First-year payments."


def test_a_view_follows_its_file(lossbook):
    write_views(lossbook, mine="select 1 as a")
    assert "'lossbook init' builds it" in lossbook.fails("sql 'from mine'")
    lossbook("init")
    write_views(lossbook, mine="select 2 as a")
    lossbook("init")
    assert lossbook.value("from mine") == 2

    (lossbook.root / "views" / "mine.sql").unlink()
    lossbook("init")

    assert "does not exist" in lossbook.fails("sql 'from mine'")


FAULTY = {
    "unknown": ("select nothing from meta.load", "nothing"),
    "misspelt": ("selec 1", "syntax error"),
    "dropping": ("drop table meta.run", "one SELECT"),
    "deleting": ("select 1; delete from meta.format", "one SELECT"),
    "renamed": ("create view prep.triangle_cell as select 1", "takes its file's name"),
    "reading": ("from read_csv('absent.csv')", "no other file"),
    "circular": ("from circular", "circular"),
}


def test_a_faulty_view_is_named_at_every_command_and_stops_nothing(lossbook):
    write_views(lossbook, good="select 1 as a", **{name: text for name, (text, _) in FAULTY.items()})

    for command in ("init", "simulate triangle --name toy"):
        warnings = dict(part.split(".sql", 1) for part in lossbook(command).stderr.split("Warning: views/")[1:])
        assert {name: reason in warnings[name] for name, (_, reason) in FAULTY.items()} == dict.fromkeys(FAULTY, True)

    assert lossbook.sql("select a, (select count(*) from meta.run) as runs from good") == [{"a": 1, "runs": 0}]


def test_a_query_says_when_a_view_is_out_of_date_or_left_out(lossbook):
    write_views(lossbook, mine="select 1 as a", bad="select nothing")
    lossbook("init")
    assert lossbook("sql 'from mine'").stderr == ""
    assert "views/bad.sql is left out" in lossbook.fails("sql 'from bad'")

    write_views(lossbook, mine="select 2 as a")

    assert "'lossbook init' builds it" in lossbook("sql 'from mine'").stderr


def test_an_export_reads_a_view_as_its_file_now_stands(lossbook):
    for value in ("1", "2"):
        write_views(lossbook, mine=f"select {value} as a")
        lossbook("export --query 'from mine' --format csv")
        assert (lossbook.root / "exports" / "query.csv").read_text().split() == ["a", value]
