"""Filling templates. One in a project's templates folder takes the place of Lossbook's own of that name."""

import traceback
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..warehouse.errors import LossbookError
from . import formats
from .stored import by_topic

if TYPE_CHECKING:
    from jinja2 import Environment

_OWN = Path(__file__).parent / "templates"


def render(name: str, context: Mapping[str, Any], overrides: Path | None = None) -> str:
    files = tuple(sorted(path for path in overrides.rglob("*") if path.is_file())) if overrides else ()
    try:
        return _environment(overrides if files else None, files).get_template(name).render(context)
    except Exception as error:
        if not files or not (fault := _fault_in(files, error)):
            raise
        raise LossbookError(f"{fault} The results are stored, and 'lossbook report' writes the report.") from None


def _fault_in(files: tuple[Path, ...], error: Exception) -> str | None:
    """The error in words, if it arose in one of the project's templates. Jinja puts their lines in the traceback."""
    if isinstance(error, UnicodeDecodeError):
        return f"A file in {files[0].parent} is not UTF-8 text. Save it so."
    known = {path.resolve() for path in files}
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename).resolve() in known]
    if not frames:
        return None
    place = f"{frames[-1].filename}, line {frames[-1].lineno}"
    if isinstance(error, RecursionError):
        return (
            f'{place}: it includes or extends itself. Name the original as "lossbook/{Path(frames[-1].filename).name}".'
        )
    return f"{place}: {str(error).splitlines()[0].rstrip('.')}. Correct the template."


@lru_cache(maxsize=8)
def _environment(overrides: Path | None, files: tuple[Path, ...]) -> "Environment":
    """`files` is part of the key, since Jinja notices a changed template but not a new one."""
    from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PrefixLoader, StrictUndefined

    folders = [overrides, _OWN] if overrides else [_OWN]
    environment = Environment(
        loader=ChoiceLoader(
            [PrefixLoader({"lossbook": FileSystemLoader(_OWN)}), FileSystemLoader(folders, "utf-8-sig")]
        ),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"day": formats.day, "plural": formats.plural, "by_topic": by_topic}
    return environment
