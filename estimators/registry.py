"""What every study's registry says of a model. Help, warnings, reports and the API all read it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from .findings import Note


@dataclass(frozen=True, kw_only=True)
class ModelEntry:
    """`name` is what --model takes, `title` heads a table or chart, and `method` describes it in a report.

    `options` are those of the command's options that only some models use, as they are typed without the dashes.
    An option that no model lists applies to all.
    `is_proper_name` keeps the title's capital in the middle of a sentence.
    """

    name: str
    title: str
    method: str
    options: tuple[str, ...] = ()
    is_proper_name: bool = False


Entry = TypeVar("Entry", bound=ModelEntry)


def by_name(*entries: Entry) -> dict[str, Entry]:
    return {entry.name: entry for entry in entries}


def models_using(registry: Mapping[str, ModelEntry], option: str) -> list[str]:
    return [name for name, entry in registry.items() if option in entry.options]


def unused_option_note(registry: Mapping[str, ModelEntry], given: Iterable[str], fitted: Iterable[str]) -> list[Note]:
    """A warning, if any option that was given belongs only to models that were not fitted."""
    fitted = set(fitted)
    unused = [
        f"--{option} (which is for {', '.join(users)})"
        for option in given
        if (users := models_using(registry, option)) and fitted.isdisjoint(users)
    ]
    return [Note("warning", "option_not_used", f"No model in this run uses {', '.join(unused)}.")] if unused else []
