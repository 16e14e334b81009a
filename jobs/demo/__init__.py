"""The example project. Each TOML file here holds one study's jobs, in the order in which they run."""

import tomllib
from pathlib import Path

from ...reports.render import write_index
from ...warehouse.errors import LossbookError
from ...warehouse.folder import Folder
from ...warehouse.session import create_project, open_session
from .. import terminal
from ..registry import find_task

HERE = Path(__file__).parent


def build_demo(folder: Folder) -> None:
    marker = folder.private / "demo"
    if folder.settings_file.exists() and not marker.exists():
        raise LossbookError(f"{folder.root} holds a project that is not the demo. Name an empty folder.")
    create_project(folder, terminal.say)
    marker.touch()
    with open_session(folder, lambda message: None) as session:
        for path in sorted(HERE.glob("*.toml")):
            for name, job in tomllib.loads(path.read_text(encoding="utf-8"))["jobs"].items():
                task = find_task(job.pop("command"))
                if "files" in job:
                    job["files"] = [HERE / file for file in job["files"]]
                if "dataset" in job:
                    job["job"] = name
                with terminal.working(name):
                    outcome = task.perform(session, task.resolve(job))
                terminal.say(": ".join(outcome.text.splitlines()[:2]))
        write_index(folder, session.db)
