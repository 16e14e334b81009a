"""Shell completion of the values that click cannot know: datasets, jobs and files."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import click
from click.shell_completion import CompletionItem

from ...warehouse.errors import LossbookError
from .types import DATASET, INPUT_FILE, JOB

Completer = Callable[[click.Context, click.Parameter, str], list[CompletionItem]]


def completer(name: str, kind: click.ParamType[object] | None) -> Completer | None:
    """For the parameter of this name and type, or None to leave it to the type."""
    if kind is DATASET or kind is JOB:
        return partial(_complete_name, kind is JOB)
    if kind is INPUT_FILE or name == "files" or getattr(kind, "name", None) == "path":
        return click.Path().shell_complete
    return None


def _complete_name(is_job: bool, ctx: click.Context, _: click.Parameter, incomplete: str) -> list[CompletionItem]:
    names: set[str] = set()
    # Outside a project there is nothing to offer, and an error would garble the prompt.
    with suppress(LossbookError):
        names.update(_stored_names(ctx.find_root().params.get("directory") or Path(), is_job))
    return [CompletionItem(name) for name in sorted(names) if name.startswith(incomplete)]


def _stored_names(directory: Path, is_job: bool) -> Iterator[str]:
    from ...warehouse.query import fetch_rows
    from ...warehouse.storage.folder import Folder

    folder = Folder(directory.expanduser())
    sql = "select job from meta.history" if is_job else "select dataset from meta.dataset where not is_automatic"
    yield from (name for (name,) in fetch_rows(folder, sql)[1])
    if is_job and isinstance(defined := folder.document().get("jobs"), dict):
        yield from defined
