"""The bias report's tables, for one segment."""

from dataclasses import replace

from ...warehouse.database import Row
from ..formats import amounts, fixed, p_value, percent
from ..models import model_title
from ..tables import Column, Table, bound_columns, tabulate
from .stored import HINDSIGHT, VERDICTS, StoredPanel, is_tested, title

_TESTS = {
    "development": "Mean one-year development",
    "run-off": "Fast against slow run-off",
    "reversal": "Reversal of the bias",
}


def run_off_table(results: StoredPanel) -> Table:
    """Each year end that has developed: the reserve as booked, and as re-estimated from later payments and reserves."""
    hindsight = results.betas.get("hindsight-money", {})
    rows: list[Row] = []
    for year, row in results.years.items():
        if row["run_off_years"]:
            later = hindsight.get(year)
            to_date = later["beta"] - 1 if later and row["booked_reserve"] > 0 else None
            re_estimated = later and later["restated_reserve"]
            rows.append(row | {"re_estimated": re_estimated, "to_date": to_date, "finding": VERDICTS[row["verdict"]]})
    amount = amounts(row["booked_reserve"] for row in rows)
    # The ages are those of the payments, a year after the opening reserves.
    ages = [int(age) for age in results.run.options.ages.split("-")]
    youngest, oldest = ages[0] - 1, ages[-1]
    columns = [
        Column("year", "Year end"),
        Column("booked_reserve", "Booked", amount),
        Column("re_estimated", "Re-estimated", amount),
        Column("to_date", "Development to date", percent(1, "+")),
        Column("development_ratio", f"In one year, ages {youngest} to {oldest - 1}", percent(1, "+")),
        Column("finding", "Verdict"),
    ]
    caption = f"Run-off of the reserves held at ages {youngest} to {oldest} years, in {results.run.money.caption}"
    note = "Development above zero is adverse. Where the tests find a bias, each verdict follows development to date."
    return replace(tabulate(caption, columns, rows), notes=[note])


def lead_beta_table(results: StoredPanel) -> Table:
    """One model of each kind. The verdict stands beside them only in a run where it rested on them."""
    rows = {year: {"year": year, "verdict": VERDICTS[row["verdict"]]} for year, row in results.years.items()}
    columns = [Column("year", "Year end")]
    for model in dict.fromkeys(results.lead_models + results.lead_models_in_money):
        columns += [Column(model, title(model), fixed(3)), Column(f"{model} band", "95% band", _band)]
        for year, row in results.plausible_betas(model).items():
            rows[year][model] = row["beta"]
            rows[year][f"{model} band"] = row["beta_upper"] - row["beta"] if row["std_error"] else None
    if not is_tested(results.run):
        columns.append(Column("verdict", "Verdict"))
    return tabulate("Beta: reserve needed over reserve booked", columns, rows.values())


def _band(half_width: float) -> str:
    return f"±{fixed(3)(half_width)}"


def t_test_table(results: StoredPanel) -> Table:
    columns = [
        Column("title", "Test"),
        Column("year_count", "Years", fixed(0)),
        Column("t_value", "t value", fixed(2)),
        Column("p_value", "p value", p_value),
        Column("significance_level", "Level", percent(0)),
        Column("finding", "Finding"),
    ]
    rows = [
        {**row, "title": label, "finding": VERDICTS[row["reading"]]}
        for test, label in _TESTS.items()
        if (row := results.tests.get(test))
    ]
    return tabulate("The tests on which the verdict rests", columns, rows)


def adequacy_table(results: StoredPanel) -> Table | None:
    if (row := results.adequacy) is None:
        return None
    amount = amounts([row["booked_reserve"]])
    columns = [
        Column("year", "Year end"),
        Column("booked_reserve", "Booked", amount),
        Column("reserve", f"{model_title(row['model'], 'reserve')} model", amount),
        Column("tail_reserve", "Of which tail", amount),
        *bound_columns(amount),
        Column("shortfall_probability", "Probability of shortfall", percent(0)),
    ]
    return tabulate(f"Booked and modelled reserve, in {results.run.money.caption}", columns, [row])


def money_table(results: StoredPanel) -> Table:
    amount = amounts(row["booked_reserve"] for row in results.years.values())
    rows = {year: dict(row) for year, row in results.years.items()}
    columns = [Column("year", "Year end"), Column("booked_reserve", "Booked", amount)]
    for model in results.lead_models_in_money:
        titles = {"restated_reserve": title(model), "restated_lower": "95% from", "restated_upper": "to"}
        columns += [Column(f"{model} {name}", label, amount) for name, label in titles.items()]
        for year, row in results.plausible_betas(model).items():
            rows[year] |= {f"{model} {name}": row[name] for name in titles if row["std_error"] or "reserve" in name}
    return tabulate(f"Reserves booked and needed, in {results.run.money.caption}", columns, rows.values())


def beta_table(results: StoredPanel, model: str) -> Table:
    columns = [
        Column("year", "Year end"),
        Column("beta", "Beta", fixed(3)),
        Column("std_error", "Standard error", fixed(3)),
        Column("z_value", "z against 1", fixed(2)),
        Column("p_value", "p value", p_value),
    ]
    return tabulate(title(model), columns, results.betas[model].values())


def hindsight_table(results: StoredPanel) -> Table:
    models = [model for model in HINDSIGHT if model in results.betas]
    rows = [
        row | betas
        for year, row in results.years.items()
        if (betas := {model: results.betas[model][year]["beta"] for model in models if year in results.betas[model]})
    ]
    columns = [
        Column("year", "Year end"),
        Column("hindsight", "By share of premium", fixed(3)),
        Column("hindsight-money", "By money", fixed(3)),
        Column("run_off_years", "Years of run-off", fixed(0)),
        Column("unpaid_share", "Still an estimate", percent(0)),
    ]
    return tabulate("Beta in hindsight", columns, rows)
