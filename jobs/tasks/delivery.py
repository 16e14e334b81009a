"""The commands that take results out of the project."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..options.delivery import ExportOptions, PrintJudgementOptions, ReportOptions, SendOptions, WorkbookOptions
from ..outcome import Outcome
from .task import task

if TYPE_CHECKING:
    from ...warehouse.storage.session import Session


@task("report", ReportOptions)
def report(session: Session, options: ReportOptions) -> Outcome:
    """Write reports from stored results.

    By default, the newest successful run of every job. An earlier run's report is as it was, however the data
    has changed.
    """
    from ...reports.render import write_index, write_report
    from ...reports.run import ReportedRun
    from ..workers.parallel import map_charts

    found = ReportedRun.find(session.db, options.jobs, options.run)
    paths = [write_report(session.folder, run, options.detail, map_charts) for run in found]
    return Outcome("\n".join(map(str, [*paths, write_index(session.folder, session.db)])), files=paths)


@task("export", ExportOptions)
def export(session: Session, options: ExportOptions) -> Outcome:
    """Write results, a dataset or a query to files or a database.

    By default, the newest successful run of every job, as one workbook.

    \b
    lossbook export reserve-motor
    lossbook export reserve-motor --table reserve_by_origin -o reserves.csv
    lossbook export --dataset motor --format parquet
    lossbook export --to postgresql://actuary@bi.example.com/finance --schema reserving
    """
    from ..delivery.export import export

    return export(session, options)


@task("workbook", WorkbookOptions)
def workbook(session: Session, options: WorkbookOptions) -> Outcome:
    """Write a reserve analysis as an Excel workbook with live formulas.

    By default, one for every reserve job. Change its shaded cells, and reserve --judgement reads them back.

    \b
    lossbook workbook reserve-motor -o motor.xlsx
    lossbook reserve motor --judgement motor.xlsx
    """
    from ..workbook.command import write_workbooks

    return write_workbooks(session, options)


@task("judgement", PrintJudgementOptions)
def judgement(session: Session, options: PrintJudgementOptions) -> Outcome:
    """Print a reserve's choices as a judgement file.

    They may have come from options, a judgement file or a workbook.

    \b
    lossbook judgement reserve-motor -o motor.toml
    """
    from ..workbook.command import print_judgement

    return print_judgement(session, options)


@task("send", SendOptions)
def send(session: Session, options: SendOptions) -> Outcome:
    """Deliver a job's report by mail or to a folder.

    Nothing is fitted again, and nobody gets the same results twice. The mail server is named under [mail]
    in lossbook.toml. Without --to or --folder, the job's own recipients there get it.

    \b
    lossbook send reserve-motor --to cfo@example.com --workbook
    lossbook send reserve-motor --folder /mnt/finance/reserves
    """
    from ..delivery.send import send

    return send(session, options)
