"""Write docs/models.md from the four registries of models: python scripts/model_reference.py"""

from collections.abc import Iterator, Mapping
from pathlib import Path

from lossbook.estimators.bias.models import MODELS as BIAS_MODELS
from lossbook.estimators.registry import ModelEntry
from lossbook.estimators.reserve.entry import FACTOR_OPTIONS, ReserveModel
from lossbook.estimators.reserve.models import MODELS as RESERVE_MODELS
from lossbook.estimators.severity.models import MODELS as SEVERITY_MODELS
from lossbook.estimators.trend.models import MODELS as TREND_MODELS

PAGE = Path(__file__).parents[1] / "docs" / "models.md"
HEAD = """\
# Models

Every name that `--model` takes, with the description that its reports give. The [options](options.md) listed are
those that only some models use: giving one that no model in the run uses is a warning.
`make docs` generates this page.
"""
STUDIES: dict[str, tuple[Mapping[str, ModelEntry], str]] = {
    "Reserve": (
        RESERVE_MODELS,
        "For `lossbook reserve` and `lossbook backtest`. [Reserving methods](reserve-models.md) says when to use each. "
        f"The *factor options* are {', '.join(f'`--{option}`' for option in FACTOR_OPTIONS)}.",
    ),
    "Trend": (TREND_MODELS, "For [`lossbook trend`](trend.md)."),
    "Bias": (BIAS_MODELS, "For [`lossbook bias`](bias.md)."),
    "Severity": (SEVERITY_MODELS, "For [`lossbook severity`](severity.md)."),
}


def _facts(entry: ModelEntry) -> Iterator[str]:
    options = [f"`--{option}`" for option in entry.options]
    if isinstance(entry, ReserveModel):
        if entry.needs:
            yield f"**Needs:** {', '.join(entry.needs)}."
        yield f"**Range:** {'yes' if entry.has_range else 'no'}."
        if set(FACTOR_OPTIONS) <= set(entry.options):
            options = ["the factor options", *(f"`--{each}`" for each in entry.options if each not in FACTOR_OPTIONS)]
    if options:
        yield f"**Options:** {', '.join(options)}."


def lines() -> Iterator[str]:
    yield HEAD
    for study, (models, introduction) in STUDIES.items():
        yield f"## {study}\n\n{introduction}\n\n| `--model` | Title | Method |\n| --- | --- | --- |"
        for name, entry in models.items():
            method = " ".join([*entry.method.split(), *_facts(entry)]).replace("|", r"\|")
            yield f"| `{name}` | {entry.title} | {method} |"
        yield ""


def page() -> str:
    return "\n".join(lines())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
