"""The statistical tests, each with what its result means."""

from dataclasses import dataclass

from ...warehouse.database import Row
from ..formats import fixed, p_value
from ..tables import Cell, Column, Table
from .stored import LEAST_SQUARES, StoredPanel, in_text, p_equals, title

_LEVEL = 0.05
_SCALES = (1, 5, 10)
_LINES = {
    "wald": "Joint test (Wald)",
    **{f"icm_{scale}": f"ICM at c = {scale}" for scale in _SCALES},
    "jarque_bera": "Jarque-Bera",
    "breusch_pagan": "Breusch-Pagan",
    "koenker": "Breusch-Pagan, Koenker's form",
    "residual_std_error": "Residual standard error",
    "r_squared": "R², centred",
    "adjusted_r_squared": "Adjusted R²",
}


@dataclass(frozen=True)
class Diagnostic:
    question: str
    answer: str
    meaning: str


def findings(results: StoredPanel, model: str) -> list[Diagnostic]:
    """The tests of one regression. An exact fit has none."""
    statistics = results.statistics[model]
    if not any(row["std_error"] for row in results.betas[model].values()):
        return []
    found = [_single_years(results, model), _joint(statistics["wald"])]
    if "icm_1" in statistics:
        found += [_specification(results, model), *_constant(results), *_residuals(statistics)]
    return found


def _figures(name: str, row: Row) -> str:
    if row["p_value"] is None:
        return f"{name} {row['value']:,.2f}"
    return f"{name} {row['value']:,.2f}, {p_equals(row['p_value'])}"


def _single_years(results: StoredPanel, model: str) -> Diagnostic:
    tested = [row["p_value"] for row in results.betas[model].values() if row["p_value"] is not None]
    rejected = sum(p < _LEVEL for p in tested)
    return Diagnostic(
        "Is each year's beta 1?",
        f"No, in {rejected} of {len(tested)} years." if rejected else "It could be, in every year.",
        "Each beta is tested against 1 at the 5% level, with White's standard error. Neighbouring years share rows, "
        "so they tend to err together and are not separate pieces of evidence.",
    )


def _joint(wald: Row) -> Diagnostic:
    question = "Are all the betas 1 together?"
    if wald["value"] is None:
        meaning = "Some rows are fitted exactly, so the betas' covariance is singular. More lines would mend that."
        return Diagnostic(question, "The test is unavailable.", meaning)
    if wald["p_value"] >= _LEVEL:
        meaning = "The data is compatible with unbiased reserves, which does not prove them so."
        return Diagnostic(question, f"They could be ({_figures('Wald', wald)}).", meaning)
    meaning = (
        "Taken at its word, this means bias in at least one year. But the test rejects too readily in small panels, "
        "and reserve revisions are enough to make OLS fail it."
    )
    return Diagnostic(question, f"No ({_figures('Wald', wald)}).", meaning)


def _specification(results: StoredPanel, model: str) -> Diagnostic:
    statistics = results.statistics[model]
    values = {scale: statistics[f"icm_{scale}"] for scale in _SCALES}
    loose, strict = (statistics[f"icm_bound_{level}_percent"]["value"] for level in (10, 5))
    largest = max(row["value"] for row in values.values())
    by_bootstrap = [row for row in values.values() if row["p_value"] is not None and row["p_value"] < _LEVEL]
    if largest > strict:
        answer = "No: the ICM test rejects it at the 5% level."
    elif largest > loose:
        answer = "Doubtful: the ICM test rejects it at the 10% level."
    elif by_bootstrap:
        answer = "Doubtful: the ICM test stays within its bounds, but its bootstrap rejects."
    else:
        answer = "The ICM test finds no fault."
    meaning = (
        "The test looks for any pattern that the reserves leave in the errors: "
        + "; ".join(_figures(f"at c = {scale} it is", row) for scale, row in values.items())
        + f". It rejects above {loose} at 10% and above {strict} at 5%. These are upper bounds, and so lenient"
    )
    draws = statistics["icm_draws"]["value"]
    meaning += f"; the p-values come from {draws:,.0f} bootstrap draws." if draws else "."
    with_constant = results.statistics.get("intercept", {}).get("icm_1")
    if with_constant and values[1]["value"] > loose >= with_constant["value"]:
        meaning += f" With a constant, the first falls to {with_constant['value']:.2f}, so a constant is missing."
    meaning += " Reserve revisions can cause a rejection, but are often missed, so passing does not clear OLS."
    return Diagnostic("Does the model have the right form?", answer, meaning)


def _constant(results: StoredPanel) -> list[Diagnostic]:
    model = results.first_of(LEAST_SQUARES[1:])
    constant = results.coefficients[model]["constant"] if model else None
    if model is None or constant is None or constant["p_value"] is None:
        return []
    size = f"{constant['estimate']:+.2%} of premium in {in_text(model)}, {p_equals(constant['p_value'])}"
    return [
        Diagnostic(
            "Is there a fixed margin?",
            f"It seems so ({size})." if constant["p_value"] < _LEVEL else f"Not clearly ({size}).",
            "If erring on one side costs more than on the other, the best forecast sits a fixed distance from the "
            "expected payment. That shows as a constant in the regression, and leaving it out shifts every beta.",
        )
    ]


def _residuals(statistics: dict[str, Row]) -> list[Diagnostic]:
    tests = [
        (
            "Are the errors normal?",
            "jarque_bera",
            "The betas do not need normal errors, but with skewed or heavy-tailed ones the bands take more rows to "
            "become accurate.",
        ),
        (
            "Is the error variance constant?",
            "breusch_pagan",
            "Larger payments usually scatter more. White's standard errors allow for that.",
        ),
    ]
    return [
        Diagnostic(question, f"{'No' if row['p_value'] < _LEVEL else 'Possibly'} ({_figures(_LINES[name], row)}).", why)
        for question, name, why in tests
        if (row := statistics[name])["value"] is not None
    ]


def statistics_table(results: StoredPanel) -> Table:
    models = list(results.statistics)
    rows = [
        [Cell(label), *(_cell(results.statistics[model].get(name)) for model in models)]
        for name, label in _LINES.items()
        if any(name in statistics for statistics in results.statistics.values())
    ]
    constants = [results.coefficients[model].get("constant") for model in models]
    if any(constants):
        rows.append([Cell("Constant"), *(_cell(row and {**row, "value": row["estimate"]}, 4) for row in constants)])
    columns = [Column("name", "Statistic"), *(Column(model, title(model), str) for model in models)]
    return Table("Every regression's statistics, with p-values in brackets", columns, rows)


def _cell(row: Row | None, decimals: int = 2) -> Cell:
    if row is None:
        return Cell("")
    if row["value"] is None:
        return Cell("n/a")
    if row["p_value"] is None:
        return Cell(fixed(decimals if row.get("name", "").startswith("icm") else 4)(row["value"]))
    return Cell(f"{fixed(decimals)(row['value'])} ({p_value(row['p_value'])})")
