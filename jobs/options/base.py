"""Options as frozen dataclasses whose fields also define the click parameters.

A command line, a job in lossbook.toml and a call from Python are all parsed by those same parameters.
"""

import inspect
from collections.abc import Mapping
from dataclasses import Field, FrozenInstanceError, dataclass, field, fields
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, dataclass_transform

import click

from ...warehouse.errors import LossbookError, suggestion
from .completion import completer

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Subset = TypeVar("Subset", bound="DataclassInstance")

_HEADINGS: dict[type, str | None] = {}


def option(
    help: str,
    type: Any = None,
    *,
    default: Any = None,
    flags: tuple[str, ...] = (),
    is_recorded: bool = True,
    metadata: Mapping[str, object] | None = None,
    **click_settings: Any,
) -> Any:
    """A field that is an option of the same name, unless `flags` spells it otherwise.

    An option that is not recorded says how the work is done, and is no part of a stored run or load.
    """
    settings = {"help": help, "type": type, **click_settings}
    if default not in (None, ()):
        settings["default"] = default
    described = {"click": settings, "flags": flags, "is_recorded": is_recorded, **(metadata or {})}
    return field(default=default, metadata=described)


def repeated(help: str, type: Any = None, *, default: tuple[Any, ...] = (), **settings: Any) -> Any:
    """An option that may be given several times. Its value is a tuple."""
    return option(help, type, default=default, multiple=True, **settings)


def flag(help: str, **settings: Any) -> Any:
    return option(help, default=False, is_flag=True, **settings)


def argument(type: Any = None, *, is_recorded: bool = True, **click_settings: Any) -> Any:
    described = {"click": {"type": type, **click_settings}, "flags": None, "is_recorded": is_recorded}
    return field(default=() if click_settings.get("nargs") == -1 else None, metadata=described)


@dataclass_transform(frozen_default=True, kw_only_default=True)
class CommandOptions:
    """Every subclass is a frozen, keyword-only dataclass. Groups of options are shared by inheriting them.

    A group with a `heading` has its own section in --help.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def __init_subclass__(cls, heading: str | None = None) -> None:
        # Generating methods for every group would slow each command's start, so they are written once, below.
        # A class without a docstring would have one generated from its signature.
        cls.__doc__ = cls.__doc__ or cls.__name__
        dataclass(init=False, eq=False, repr=False)(cls)
        _HEADINGS[cls] = heading

    def __init__(self, **values: Any) -> None:
        if unknown := values.keys() - self.__dataclass_fields__.keys():
            raise TypeError(f"{type(self).__name__} has no field {', '.join(sorted(unknown))}")
        # A field that is not given reads its default from the class.
        vars(self).update(values)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    @classmethod
    def heading_of(cls, name: str | None) -> str | None:
        return next((_HEADINGS[each] for each in cls.__mro__ if name in vars(each).get("__annotations__", ())), None)

    @classmethod
    @cache
    def ordered_fields(cls) -> list[Field[Any]]:
        """In the order of --help: the class's own, then those of its bases from left to right."""
        names = dict.fromkeys(name for each in cls.__mro__ for name in inspect.get_annotations(each))
        by_name = {each.name: each for each in fields(cls)}
        return [by_name[name] for name in names if name in by_name]

    @classmethod
    @cache
    def parameters(cls) -> list[click.Parameter]:
        return [_parameter(each) for each in cls.ordered_fields()]

    @classmethod
    @cache
    def by_key(cls) -> dict[str, click.Parameter]:
        """Each parameter by its key in a job or a Python call: its flag, with _ for -."""
        return {max(each.opts, key=len).lstrip("-").replace("-", "_"): each for each in cls.parameters()}

    @classmethod
    def from_values(cls, values: Mapping[str, object], command: str) -> Self:
        """Parse options that did not come from a command line."""
        known = {str(parameter.name): parameter for parameter in cls.parameters()} | cls.by_key()
        given = {}
        for key, value in values.items():
            name = key.replace("-", "_")
            if name not in known:
                raise LossbookError(f"'{key}' is not an option of {command}. {suggestion(name, cls.by_key())}")
            if value is not None:
                given[str(known[name].name)] = _as_typed(key, known[name], value)
        try:
            context = click.Command(command, params=cls.parameters()).make_context(command, [], default_map=given)
        except click.BadParameter as error:
            error.param_hint = next((f"'{key}'" for key, each in cls.by_key().items() if each is error.param), None)
            raise LossbookError(error.format_message()) from None
        except click.UsageError as error:
            raise LossbookError(error.format_message()) from None
        return cls(**context.params)

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        """The options of a stored run. Those that its release did not have take their defaults."""
        known = {each.name for each in fields(cls)}
        return cls(**{k: tuple(v) if isinstance(v, list) else v for k, v in record.items() if k in known})

    def as_record(self) -> dict[str, Any]:
        """What is stored with a run or a load, as JSON."""
        values = {each.name: getattr(self, each.name) for each in self.ordered_fields() if each.metadata["is_recorded"]}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}

    def given(self) -> list[str]:
        """The options that have a value, as they are spelt after the dashes. A value of 0 counts."""
        values = {each.name: getattr(self, each.name) for each in self.ordered_fields()}
        return [
            name.replace("_", "-")
            for name, value in values.items()
            if value is not None and value is not False and value != ()
        ]

    def subset(self, kind: type[Subset]) -> Subset:
        """The options that a lower layer needs, copied by name into its own dataclass."""
        return kind(**{each.name: getattr(self, each.name) for each in fields(kind) if hasattr(self, each.name)})


def _parameter(described: Field[Any]) -> click.Parameter:
    settings, flags = described.metadata["click"], described.metadata["flags"]
    settings = {"shell_complete": completer(described.name, settings["type"]), **settings}
    if flags is None:
        return click.Argument([described.name], **settings)
    return click.Option([*(flags or ["--" + described.name.replace("_", "-")]), described.name], **settings)


def _as_typed(key: str, parameter: click.Parameter, value: object) -> object:
    """A value as it would be typed, since click would take 2.5 for the whole number 2, and true for 1."""
    # NumPy's and pandas' own numbers, flags and lists.
    value = value.tolist() if hasattr(value, "tolist") else list(value) if isinstance(value, range) else value
    if isinstance(parameter, click.Option) and parameter.is_flag:
        if not isinstance(value, bool):
            raise LossbookError(f"'{key}' cannot be {value!r}. Give true or false.")
        return value
    repeats = parameter.multiple or parameter.nargs == -1
    if isinstance(value, dict) and repeats:
        value = [f"{name}={each}" for name, item in value.items() for each in _listed(item)]
    if isinstance(value, list | tuple | dict) and not repeats:
        raise LossbookError(f"'{key}' takes one value, not several.")
    items = _listed(value)
    if wrong := [item for item in items if isinstance(item, bool | list | dict)]:
        raise LossbookError(f"'{key}' cannot be {wrong[0]!r}. Give what would follow it on the command line.")
    typed = [str(item) if isinstance(item, int | float | date) else item for item in items]
    return typed if repeats else typed[0]


def _listed(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]
