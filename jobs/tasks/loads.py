"""The commands that load a dataset, or derive one from another."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ...warehouse.errors import LossbookError
from ..options.loads import (
    DeriveOptions,
    LoadClaimsOptions,
    LoadLossRunOptions,
    LoadPanelOptions,
    LoadSeriesOptions,
    LoadTransactionsOptions,
    LoadTriangleOptions,
)
from ..outcome import Outcome
from .task import task

if TYPE_CHECKING:
    from ...warehouse.storage.session import Session


@task("load triangle", LoadTriangleOptions)
def load_triangle(session: Session, options: LoadTriangleOptions) -> Outcome:
    """Load loss triangles.

    One row for each origin and age. The fields are origin; age_months, lag or valuation; any of
    paid, incurred, case_reserve, bulk_reserve, reported_count and closed_count; premium and exposure.
    Or as people draw them: origins down, and ages or valuation dates across. Schedule P, Solvency II's
    S.19.01 and 10-K tables load as printed. Titles give the measure, basis and units.

    \b
    lossbook load triangle motor.csv --name motor --map origin=AY --segment state
    """
    from ...warehouse.loaders import triangle
    from ..loads.pipeline import load_files

    return load_files(session, "triangle", triangle.draft, options)


@task("load series", LoadSeriesOptions)
def load_series(session: Session, options: LoadSeriesOptions) -> Outcome:
    """Load series, such as average claim costs or price indices.

    One row for each period, in a column named period, quarter, month, year or date. Every other
    column of numbers is a series. From paid, claim_count and exposure come the series severity,
    frequency and pure_premium.

    \b
    lossbook load series motor.csv --name motor --segment state --map paid=Losses
    lossbook load series cpi.csv --name cpi
    """
    from ...warehouse.loaders import series
    from ..loads.pipeline import load_files

    return load_files(session, "series", series.draft, options)


@task("load panel", LoadPanelOptions)
def load_panel(session: Session, options: LoadPanelOptions) -> Outcome:
    """Load a reserve panel.

    One row for each origin and year. The fields are origin, year, payment (during that year),
    reserve (booked at its end, IBNR included) and premium (the origin's).

    \b
    lossbook load panel reserves.csv --name reserves --segment line
    """
    from ...warehouse.loaders import panel
    from ..loads.pipeline import load_files

    return load_files(session, "panel", panel.draft, options)


@task("load claims", LoadClaimsOptions)
def load_claims(session: Session, options: LoadClaimsOptions) -> Outcome:
    """Load individual claims.

    One row for each claim. Without a claim_id they are numbered. Every other column is kept for modelling.

    \b
    lossbook load claims settled.csv --name settled --map claim_id=ClaimNo
    """
    from ...warehouse.loaders import claims
    from ..loads.pipeline import load_in_sql

    return load_in_sql(session, "claims", claims.draft, options)


@task("load transactions", LoadTransactionsOptions)
def load_transactions(session: Session, options: LoadTransactionsOptions) -> Outcome:
    """Load payments and changes of case reserve.

    One row for each. The fields are claim_id, accident_date, transaction_date and paid, and optionally
    report_date, and case_change or the balance case_reserve. Other columns are kept. Every study runs straight on
    the dataset. For amounts to date, see load loss-run.

    FILE may be a folder of Parquet files, of any size. That is reduced to monthly sums, and keeps no claims.

    \b
    lossbook load transactions ledger.csv --name ledger --segment line
    lossbook reserve ledger --grain quarter
    """
    from ...warehouse.loaders import transactions
    from ..loads.pipeline import load_in_sql

    if any(isinstance(file, str | PathLike) and Path(file).is_dir() for file in options.files):
        from ..loads.parquet_folder import load_folder

        return load_folder(session, options)
    if options.scratch:
        raise LossbookError("--scratch serves to reduce a folder. Name one in place of the files, or leave it out.")
    return load_in_sql(session, "transactions", transactions.draft, options)


@task("load loss-run", LoadLossRunOptions)
def load_loss_run(session: Session, options: LoadLossRunOptions) -> Outcome:
    """Load loss runs: claims with their amounts to date.

    One row for each claim and valuation date, in one file or in a file or sheet for each valuation. The fields are
    claim_id, accident_date, paid, and case_reserve or incurred; optionally report_date, status and recoveries.
    The valuation_date may be a column, or stand in a title or the name of the sheet or file. Other columns are kept.
    Every study runs straight on the dataset.

    \b
    lossbook load loss-run runs/*.xlsx --name wc --segment Coverage
    lossbook load loss-run 2025.csv --name wc --segment Coverage --append
    lossbook load loss-run all.csv --name gl --map "paid=Indemnity Paid+Expense Paid"
    """
    from ..loads.loss_runs import load_loss_runs

    return load_loss_runs(session, options)


@task("derive", DeriveOptions)
def derive(session: Session, options: DeriveOptions) -> Outcome:
    """Store triangles, series or claim totals made from transactions or loss runs.

    A study does this by itself; derive gives the result a name, to query or export. It also sums
    triangles to longer periods.

    \b
    lossbook derive triangle ledger --name quarterly --grain quarter --measure reported_count
    """
    from ..loads.derivation import derive_dataset

    return derive_dataset(session, options)
