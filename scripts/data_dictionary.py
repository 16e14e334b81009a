"""Write docs/dictionary.md from the comments in an empty warehouse: python scripts/data_dictionary.py"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from lossbook.api import Project

PAGE = Path(__file__).parents[1] / "docs" / "dictionary.md"
SCHEMAS = {
    "latest": "Each job's newest successful run. Start here.",
    "prep": "Views and macros that prepare the data, so that you see what an estimator saw.",
    "data": "What was loaded: every version, by `load_id`.",
    "result": "Every run's results, by `run_id`.",
    "meta": "The format, loads, runs and deliveries.",
}
HEAD = """\
# Data dictionary

Generated from the warehouse's own comments by `make docs`. [Queries](queries.md) has examples.
A column's name means one thing everywhere, so [Columns](#columns) explains each once.
"""
OBJECTS = """
    select schema_name, table_name as name, comment from duckdb_tables() where database_name = 'warehouse'
    union all
    select schema_name, view_name, comment from duckdb_views() where database_name = 'warehouse'
    order by name
"""
MACROS = """
    select schema_name, function_name || '(' || array_to_string(parameters, ', ') || ')' as name, comment
    from duckdb_functions() where database_name = 'warehouse' order by name
"""
COLUMNS = """
    select schema_name, table_name, column_name, comment from duckdb_columns()
    where database_name = 'warehouse' and not internal order by table_name, schema_name, column_index
"""


def lines(project: Project) -> Iterator[str]:
    objects, macros, columns = (project.sql(query) for query in (OBJECTS, MACROS, COLUMNS))
    names = columns.groupby(["schema_name", "table_name"])["column_name"].agg(", ".join)
    yield HEAD
    for schema, description in SCHEMAS.items():
        yield f"## {schema}\n\n{description}\n\n| Name | Holds | Columns |\n| --- | --- | --- |"
        for row in objects[objects["schema_name"] == schema].itertuples():
            yield table_row(f"`{schema}.{row.name}`", row.comment, names[schema, row.name])
        if len(own := macros[macros["schema_name"] == schema]):
            yield "\n| Macro | Gives |\n| --- | --- |"
            yield from (table_row(f"`{schema}.{row.name}`", row.comment) for row in own.itertuples())
        yield ""
    yield "## Columns\n\n| Column | Meaning |\n| --- | --- |"
    for name, uses in columns.groupby("column_name"):
        meanings = sorted(uses.groupby("comment")["table_name"], key=lambda pair: -len(pair[1]))
        for place, (meaning, tables) in enumerate(meanings):
            where = f" in {', '.join(tables.unique())}" if place else ""
            yield table_row(f"`{name}`{where}", meaning)


def table_row(*cells: object) -> str:
    return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"


def dictionary() -> str:
    with tempfile.TemporaryDirectory() as folder:
        return "\n".join(lines(Project.init(folder))) + "\n"


if __name__ == "__main__":
    PAGE.write_text(dictionary(), encoding="utf-8")
