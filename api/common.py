"""What the fit functions share. Keywords are parsed by the commands' own options, with _ for -."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

import pandas as pd

from ..estimators.findings import Coefficient, Note, Statistic
from ..jobs.options.base import CommandOptions
from ..warehouse.errors import LossbookError, suggestion
from ..warehouse.note_codes import topic_of

Options = TypeVar("Options", bound=CommandOptions)

_NOTE_COLUMNS = ["level", "topic", "message", "code"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """The result of a fit function. `notes` lists its exclusions, assumptions and warnings."""

    model: str
    coefficients: pd.DataFrame = field(repr=False)
    statistics: pd.DataFrame = field(repr=False)
    notes: pd.DataFrame = field(repr=False)


def read_options(
    study: str,
    kind: type[Options],
    allowed: Collection[str],
    options: Mapping[str, object],
    frame: object,
    model: object,
    **required: str,
) -> Options:
    if not isinstance(frame, pd.DataFrame):
        raise LossbookError(f"fit_{study} takes a DataFrame, not a {type(frame).__name__}. For files, use a Project.")
    if not isinstance(model, str):
        raise LossbookError(f"fit_{study} fits one model. Name it, or compare several with Project.run.")
    for key in options:
        if key not in allowed:
            remedy = "It needs a warehouse: use Project.run." if key in kind.by_key() else suggestion(key, allowed)
            raise LossbookError(f"'{key}' is not an option of fit_{study}. {remedy}")
    return kind.from_values({"dataset": "DataFrame", "model": model, **required, **options}, study)


def finding_frames(
    coefficients: Iterable[Coefficient], statistics: Iterable[Statistic], notes: Iterable[Note]
) -> dict[str, Any]:
    def frame(kind: type, records: Iterable[object]) -> pd.DataFrame:
        types = {each.name: "float" if each.type in (float, float | None) else "str" for each in fields(kind)}
        return pd.DataFrame(map(vars, records), columns=list(types)).astype(types)

    return {
        "coefficients": frame(Coefficient, coefficients),
        "statistics": frame(Statistic, statistics),
        "notes": frame(Note, notes).assign(topic=lambda rows: rows["code"].map(topic_of).astype("str"))[_NOTE_COLUMNS],
    }
