"""What each model shows of its own workings."""

from dataclasses import dataclass
from typing import Any

from ...warehouse.database import Row
from ..drawing import Chart
from ..formats import amounts, fixed, percent
from ..models import reserve_models_that
from ..names import in_words
from ..run import ReportedRun
from ..tables import COEFFICIENT_COLUMNS, Column, Table, tabulate
from . import fit_charts
from .methods import method_title

_REGRESSIONS = reserve_models_that("is_regression")


@dataclass(frozen=True)
class ModelSection:
    model: str
    title: str
    total: Row
    statistics: dict[str, Any]
    p_values: dict[str, float | None]
    rates: dict[str, float | None]
    notes: list[Row]
    coefficients: Table
    trend_sets: Table
    volumes: Table
    exposure_source: str | None
    path_charts: list[Chart]
    residual_charts: list[Chart]

    @property
    def name(self) -> str:
        """Without its measure."""
        return self.model.rpartition(".")[2]

    @property
    def is_regression(self) -> bool:
        return self.name in _REGRESSIONS


def read_fit(run: ReportedRun, total: Row, anchor: str, draws_residuals: bool) -> ModelSection:
    model = total["model"]
    key = {"segment": total["segment"], "model": model}

    def rows(table: str, order: str = "rowid") -> list[Row]:
        return [row for row in run.rows(table, order, segment=total["segment"]) if row["model"] == model]

    statistics, coefficients = rows("statistic"), rows("coefficient", "term_number")
    origins = run.rows("triangle_origin", "origin_start", segment=total["segment"])
    residuals = _residuals(run, **key) if draws_residuals else []
    caption = (
        "Coefficients, on the log scale" if model in _REGRESSIONS else "How far each part drifts, on the log scale"
    )
    return ModelSection(
        model=model,
        title=method_title(run, model),
        total=total,
        statistics={row["name"]: row["value"] for row in statistics},
        p_values={row["name"]: row["p_value"] for row in statistics},
        rates={row["term"]: row["annual_trend"] for row in coefficients},
        notes=[note for note in run.notes_on(total["segment"]) if note["model"] == model],
        coefficients=_coefficient_table(caption, coefficients),
        trend_sets=_trend_set_table(rows("reserve_trend_set")),
        volumes=_volume_table(run, origins),
        exposure_source=origins[0]["exposure_source"] if origins[0]["exposure"] else None,
        path_charts=fit_charts.path_charts(rows("reserve_trend_path", "step_index"), anchor + model, run.origin_word),
        residual_charts=fit_charts.residual_charts(
            residuals, anchor + model, run.origin_word, in_full=model in _REGRESSIONS
        ),
    )


def _residuals(run: ReportedRun, segment: str, model: str) -> list[Row]:
    return run.query(
        """
        select cell.*, origin.origin_start, residual.fitted, residual.residual, residual.normal_score
        from result.reserve_residual as residual
        join result.triangle_cell as cell using (run_id, segment, origin, age_months)
        join result.triangle_origin as origin using (run_id, segment, origin)
        where run_id = $run_id and segment = $segment and model = $model and residual.residual is not null
        order by origin_start, age_months
        """,
        segment=segment,
        model=model,
    )


def _coefficient_table(caption: str, coefficients: list[Row]) -> Table:
    columns = [*COEFFICIENT_COLUMNS, Column("annual_trend", "Annual rate", percent(sign="+"))]
    rows = [{**row, "term": in_words(row["term"])} for row in coefficients]
    return tabulate(caption, columns, rows)


def _trend_set_table(sets: list[Row]) -> Table:
    trends = [Column(f"{name}_trend", name.capitalize(), fixed(4)) for name in ("origin", "development", "calendar")]
    rows = [{**row, "held_at_zero": f"No {row['held_at_zero']} trend"} for row in sets]
    return tabulate("Sets of trends that fit every cell alike", [Column("held_at_zero", "Set"), *trends], rows)


def _volume_table(run: ReportedRun, origins: list[Row]) -> Table:
    columns = [
        Column(key, title, amounts(row[key] for row in origins))
        for key, title in (("premium", "Premium"), ("exposure", "Exposure as used"))
    ]
    return tabulate(f"Volume by {run.origin_word}", [run.origin_column, *columns], origins)
