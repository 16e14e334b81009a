"""From the options that name a model's terms to its formula, and the SQL that reads them."""

from dataclasses import dataclass, field

from ....estimators.severity.claims import BLANK_INDICATOR, Formula, logged
from ....warehouse.errors import LossbookError, listing
from ....warehouse.loaders.fields import plain_name
from ...options.severity import TermOptions, band_edges
from .claim_columns import ClaimColumns, Levels, band_limits

WEIGHTLESS = "weightless"


@dataclass(frozen=True)
class ClaimDefect:
    """Claims that cannot be used. `kind` is the value of --leave-out that lets the study go on without them."""

    kind: str
    problem: str
    condition: str


@dataclass
class ClaimQuery:
    """What to read of each claim, as SQL by name. `amount` measures the claims that are left out."""

    amount: str = "0"
    amount_name: str = ""
    where: str = "true"
    by: dict[str, Levels] = field(default_factory=dict)
    categories: dict[str, Levels] = field(default_factory=dict)
    numbers: dict[str, str] = field(default_factory=dict)
    groups: dict[str, Levels] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    defects: list[ClaimDefect] = field(default_factory=list)

    @property
    def segment(self) -> str:
        return " || ' / ' || ".join(f"({levels.sql})" for levels in self.by.values()) or "'all'"

    def require(self, name: str, sql: str) -> str:
        self.defects.append(ClaimDefect("blank", f"{name} is blank", f"({sql}) is null"))
        return sql

    def require_positive(self, name: str, sql: str) -> None:
        self.defects.append(ClaimDefect("non-positive", f"{name} is zero or negative", f"{sql} <= 0"))


def read_weight(query: ClaimQuery, columns: ClaimColumns, name: str | None) -> str:
    """SQL for how many claims a row stands for. Rows that stand for none are left out unasked, and counted."""
    weight = "1"
    if name:
        weight = query.require(name, columns.amount(name, "--weight"))
        query.defects.append(ClaimDefect("", f"{name} is negative", f"{weight} < 0"))
        query.defects.append(ClaimDefect(WEIGHTLESS, f"{name} is zero", f"{weight} = 0"))
    query.values["weight"] = weight
    return weight


def formula_of(options: TermOptions) -> Formula:
    """Terms keep the user's spelling, so that a stored fit finds them in any dataset that has those columns."""
    factors = [*options.factor, *(band_edges(band)[0] for band in options.band)]
    parts = {plain_name(name): logged(name) for name in options.log}
    parts |= {plain_name(name): name for name in (*map(logged, options.log), *factors, *options.numeric)}
    bases = {}
    for pair in options.base:
        name, _, level = pair.partition("=")
        bases[parts.get(plain_name(name), name)] = level
    interactions = [_interaction(text, parts) for text in options.interaction]
    indicators = [name + BLANK_INDICATOR for name in _numbers_with_blanks(options).values()]
    return Formula([*factors, *indicators], options.numeric, options.log, interactions, bases)


def _numbers_with_blanks(options: TermOptions) -> dict[str, str]:
    """Those that --blank-level names, by their plain names."""
    kept = set(map(plain_name, options.blank_level))
    return {plain_name(name): name for name in (*options.numeric, *options.log) if plain_name(name) in kept}


def _interaction(text: str, parts: dict[str, str]) -> tuple[str, str]:
    # A column's own name may hold a colon.
    for place in (place for place, letter in enumerate(text) if letter == ":"):
        first, second = plain_name(text[:place]), plain_name(text[place + 1 :])
        if first in parts and second in parts:
            return parts[first], parts[second]
    raise LossbookError(
        f"--interaction {text} must be two terms of the model joined by a colon. "
        f"The terms are: {listing(dict.fromkeys(parts.values()))}."
    )


def bands_of(options: TermOptions) -> dict[tuple[str, str], tuple[float | None, float | None]]:
    """The limits of each band, by column and level."""
    return {
        (column, level): limits
        for column, edges in map(band_edges, options.band)
        for level, limits in band_limits(edges).items()
    }


def read_terms(columns: ClaimColumns, options: TermOptions, by: list[str]) -> ClaimQuery:
    query = ClaimQuery(by={name: columns.levels(name, "--by") for name in by})
    query.categories = {name: columns.levels(name, "--factor") for name in options.factor}
    query.categories |= {name: columns.bands(name, edges) for name, edges in map(band_edges, options.band)}
    with_blanks = _numbers_with_blanks(options)
    for typed in options.blank_level:
        if name := next((name for name in query.categories if plain_name(name) == plain_name(typed)), None):
            query.categories[name] = query.categories[name].with_blank()
        elif plain_name(typed) not in with_blanks:
            raise LossbookError(f"--blank-level {typed} is not a term of the model. Add it, as with --factor {typed}.")
    for name, levels in (query.by | query.categories).items():
        query.require(name, levels.sql)
    numbers = [*((name, "--numeric") for name in options.numeric), *((name, "--log") for name in options.log)]
    for name, option in numbers:
        value = columns.number(name, option)
        if option == "--log":
            query.require_positive(name, value)
            query.numbers[logged(name)] = f"case when {value} > 0 then ln({value}) end"
        else:
            query.numbers[name] = value
        if kept := with_blanks.get(plain_name(name)):
            query.categories[kept + BLANK_INDICATOR] = Levels(f"if({value} is null, 'yes', 'no')", ["no", "yes"])
        else:
            query.require(name, value)
    return query
