"""Filling templates. A project's templates folder may replace two of them, and hold whatever those include."""

import traceback
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..warehouse.errors import LossbookError, listing
from . import formats, markup, models, names
from .notes import by_topic, without_commands

if TYPE_CHECKING:
    from jinja2 import Environment

_OWN = Path(__file__).parent / "templates"
_PREFIX = "lossbook/"
# Public, and kept for good: what a project may replace, and the blocks of the review that it may fill.
_REPLACEABLE = ("style.css", "review.html")
_REVIEW_BLOCKS = ("letterhead", "sign_off", "exhibits")
_REMEDY = "The results are stored, and 'lossbook report' writes the report."


def render(name: str, context: Mapping[str, Any], overrides: Path | None = None) -> str:
    files = tuple(sorted(path for path in overrides.rglob("*") if path.is_file())) if overrides else ()
    try:
        environment = _environment(overrides if files else None, files)
        if overrides and overrides / name in files:
            _check_replacement(environment, overrides / name)
        return markup.with_contents(environment.get_template(_located(name, overrides, files)).render(context))
    except Exception as error:
        if not files or not (fault := _fault_in(files, error)):
            raise
        raise LossbookError(f"{fault} {_REMEDY}") from None


def _located(name: str, overrides: Path | None, files: tuple[Path, ...]) -> str:
    is_replaced = overrides and name in _REPLACEABLE and overrides / name in files
    return name if is_replaced else _PREFIX + name


def _check_replacement(environment: "Environment", file: Path) -> None:
    """Jinja would pass over either mistake in silence."""
    if file.name not in _REPLACEABLE:
        raise LossbookError(f"{file}: only {formats.joined(_REPLACEABLE)} can be replaced. Rename it. {_REMEDY}")
    if unknown := sorted(environment.get_template(file.name).blocks.keys() - _REVIEW_BLOCKS):
        raise LossbookError(f"{file}: there is no block '{unknown[0]}'. Use {listing(_REVIEW_BLOCKS)}. {_REMEDY}")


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
        original = _PREFIX + Path(frames[-1].filename).name
        return f'{place}: it includes or extends itself. Name the original as "{original}".'
    return f"{place}: {str(error).splitlines()[0].rstrip('.')}. Correct the template."


def _own_source(name: str) -> tuple[str, str, None] | None:
    """Jinja's PrefixLoader would drop the prefix from the template's name, by which join_path knows it."""
    path = _OWN / name.removeprefix(_PREFIX)
    return (path.read_text(encoding="utf-8"), str(path), None) if name.startswith(_PREFIX) and path.is_file() else None


@lru_cache(maxsize=8)
def _environment(overrides: Path | None, files: tuple[Path, ...]) -> "Environment":
    """`files` is part of the key, since Jinja notices a changed template but not a new one."""
    from jinja2 import ChoiceLoader, Environment, FileSystemLoader, FunctionLoader, StrictUndefined

    class Templates(Environment):
        def join_path(self, template: str, parent: str) -> str:
            """Lossbook's templates find each other, whatever a project calls its own files."""
            return _located(template, overrides, files) if parent.startswith(_PREFIX) else template

    environment = Templates(
        loader=ChoiceLoader(
            [FunctionLoader(_own_source), FileSystemLoader([overrides] if overrides else [], "utf-8-sig")]
        ),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters: tuple[Callable[..., object], ...] = (formats.day, formats.plural, names.capitalised, by_topic, listing)
    filters += (models.model_title, models.the_model, models.model_method, models.with_titles)
    filters += (without_commands, markup.table_rows, markup.without_end_tags)
    environment.filters |= {function.__name__: function for function in filters}
    return environment
