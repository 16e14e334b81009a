"""Write docs/dictionary.md from the comments in an empty warehouse: python scripts/data_dictionary.py"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from lossbook.api import Project
from lossbook.warehouse.query import IS_PUBLIC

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
[Columns](#columns) explains each name once, and again where a table gives it another sense.

Every table, view, macro and column on this page is public: later releases keep it, and may add others. The
warehouse also holds working parts, whose comment begins `Internal.` Any release may change those.

- Amounts are in the dataset's `currency` and `units`, which `latest.run` gives for each job. Nothing is converted.
- Rates and shares are fractions, so 0.05 is 5%, unless the meaning says percent.
- `lower` and `upper` bound a 90% interval. The bias study's bands are of 95%, and have names of their own.
- Times are in UTC. NULL is unknown or not applicable, never zero.
"""
OBJECTS = f"""
    select schema_name, table_name as name, comment
    from duckdb_tables() where database_name = 'warehouse' and {IS_PUBLIC}
    union all
    select schema_name, view_name, comment from duckdb_views() where database_name = 'warehouse' and {IS_PUBLIC}
    order by name
"""
MACROS = f"""
    select schema_name, function_name || '(' || array_to_string(parameters, ', ') || ')' as name, comment
    from duckdb_functions() where database_name = 'warehouse' and {IS_PUBLIC} order by name
"""
COLUMNS = f"""
    select schema_name, table_name, column_name, comment from duckdb_columns()
    where database_name = 'warehouse' and (schema_name, table_name) in (select (schema_name, name) from ({OBJECTS}))
    order by table_name, schema_name, column_index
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


def page() -> str:
    with tempfile.TemporaryDirectory() as folder:
        return "\n".join(lines(Project.init(folder))) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
