"""The example in docs/scheduling.md, as written."""

import re
import shutil

from support.data import DEMO_DATA, ROOT
from support.jobs import define, status


def test_the_manuals_example_runs(lossbook):
    manual = (ROOT / "docs" / "scheduling.md").read_text(encoding="utf-8")
    jobs, commands = (re.search(f"```{language}.*?\n(.*?)```", manual, re.DOTALL)[1] for language in ("toml", "sh"))
    shutil.copytree(DEMO_DATA, lossbook.root / "data")
    define(lossbook, jobs)

    for line in commands.splitlines():
        lossbook(line.removeprefix("lossbook "))

    assert [row["status"] for row in status(lossbook).values()] == ["fresh"] * 3
    assert (lossbook.root / "outbox" / "motor-reserves.html").exists()
