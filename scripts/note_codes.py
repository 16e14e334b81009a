"""Write docs/note-codes.md from sql/notes/: python scripts/note_codes.py"""

import tomllib
from collections.abc import Iterator
from pathlib import Path

from lossbook.warehouse.sql_files import SQL

PAGE = Path(__file__).parents[1] / "docs" / "note-codes.md"
HEAD = """\
# Note codes

A note says what a run or a load assumed, left out, doubted or refused. Its `level` is `info`, `warning` or `refused`.
Its `code` stays the same in every release, so query by that: the wording of `message` may change. In the demo project:

```sql
select job, segment, model, message from latest.note where code = 'still_developing'
```

The same codes are in `meta.load_note`, `meta.load_finding` and the `notes` of a Python fit.
`make docs` generates this page.
"""


def lines() -> Iterator[str]:
    yield HEAD
    for path in sorted((SQL / "notes").glob("*.toml")):
        text = path.read_text(encoding="utf-8")
        yield f"## {text.splitlines()[0].removeprefix('# ')}\n\n| Code | Heading | Meaning |\n| --- | --- | --- |"
        for code, kind in sorted(tomllib.loads(text).items()):
            yield f"| `{code}` | {kind['topic']} | {kind['meaning']} |"
        yield ""


def page() -> str:
    return "\n".join(lines())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
