"""A user's project folder: where things are, and its settings."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ..errors import LossbookError, suggestion
from ..toml_files import read_toml

SETTINGS_TEMPLATE = """\
# This file marks its folder as a Lossbook project.

[settings]
# How long a command waits for another that is writing to this project.
# lock_wait_seconds = 600

# The zone that schedules are read in, such as "Europe/London".
# time_zone = "UTC"

# A run is pruned once its job has this many newer ones and it is this old. With both 0, nothing is.
# keep_runs = 0
# keep_days = 0

# With false, warehouse.duckdb holds totals and results but no row about a single claim.
# publish_claim_rows = true

# The memory for a command. Larger work spills to disk.
# memory_limit = "2GB"

# What the review report says about itself.
# company = ""
# purpose = ""
# responsible_actuary = ""
# valuation_basis = ""

# For a review of data that was loaded without --currency or --units.
# currency = ""
# units = ""
"""
_SEGMENT_NAMES = """
# What reports call a segment, or one of its values.
# [settings.segment_names]
# wkcomp = "Workers' compensation"
"""
_NEW_PROJECT_SETTINGS = """
# reserve, backtest and severity lead with auto, which a later release may improve. Without this line they lead
# with a named model, whose figures never change.
default_model = "auto"
"""
EXAMPLE_JOBS = """
# Named jobs, for 'lossbook run'. A job's keys are its command's options.
# [jobs.load-motor]
# command = "load triangle"
# files = ["data/motor.csv"]
# name = "motor"
#
# [jobs.motor-reserves]
# command = "reserve"
# dataset = "motor"
# schedule = "0 6 3 * *"  # 06:00 on the 3rd of each month
# recipients = ["actuary@example.com"]
#
# [mail]
# host = "smtp.example.com"
# sender = "reserving@example.com"
# user = "reserving"  # its password comes from LOSSBOOK_MAIL_PASSWORD
# operators = ["ops@example.com"]  # they hear of failures
"""
_TABLES = ("settings", "jobs", "mail")
_KINDS_OF_VALUE: dict[type, str] = {
    int: "a whole number, 0 or more",
    bool: "true or false",
    str: "text in quotes",
    dict: "a table of names in quotes",
}


@dataclass(frozen=True)
class Settings:
    """The [settings] table of lossbook.toml."""

    lock_wait_seconds: int = 600
    time_zone: str = "UTC"
    keep_runs: int = 0
    keep_days: int = 0
    publish_claim_rows: bool = True
    memory_limit: str = ""
    company: str = ""
    purpose: str = ""
    responsible_actuary: str = ""
    valuation_basis: str = ""
    currency: str = ""
    units: str = ""
    default_model: str = ""
    segment_names: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Folder:
    root: Path

    @property
    def settings_file(self) -> Path:
        return self.root / "lossbook.toml"

    @property
    def published(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def views(self) -> Path:
        return self.root / "views"

    @property
    def templates(self) -> Path:
        return self.root / "templates"

    @property
    def private(self) -> Path:
        return self.root / ".lossbook"

    @property
    def working(self) -> Path:
        return self.private / "working.duckdb"

    @property
    def working_log(self) -> Path:
        return self.private / "working.duckdb.wal"

    @property
    def spare(self) -> Path:
        """An earlier publication of a large warehouse, kept to be brought up to date."""
        return self.private / "spare.duckdb"

    @property
    def unpublished_flag(self) -> Path:
        """A file, so that the next command publishes what a killed one had committed."""
        return self.private / "unpublished"

    @property
    def logs(self) -> Path:
        return self.private / "logs"

    def create(self) -> None:
        """Lay out the folder, keeping whatever is there."""
        self.reports.mkdir(parents=True, exist_ok=True)
        self.views.mkdir(exist_ok=True)
        if not self.settings_file.exists():
            self.settings_file.write_text(
                SETTINGS_TEMPLATE + _NEW_PROJECT_SETTINGS + _SEGMENT_NAMES + EXAMPLE_JOBS, encoding="utf-8"
            )

    def require(self) -> None:
        if self.settings_file.is_file():
            return
        root = self.root.absolute()
        remedy = "Run 'lossbook init' there, or name a project with 'lossbook -C DIR'."
        if above := next((parent for parent in root.parents if Folder(parent).settings_file.is_file()), None):
            remedy = f"It lies inside the project {above}. Work from there, or name that with 'lossbook -C DIR'."
        raise LossbookError(f"{root} is not a Lossbook project: it has no lossbook.toml.\n{remedy}")

    def document(self) -> dict[str, Any]:
        """The whole of lossbook.toml."""
        self.require()
        try:
            return read_toml(self.settings_file)
        except OSError as error:
            raise LossbookError(
                f"{self.settings_file} cannot be read: {error.strerror}. Check its permissions."
            ) from error

    def settings(self) -> Settings:
        document = self.document()
        self._refuse_misplaced_keys(document)
        given = document.get("settings", {})
        if not isinstance(given, dict):
            raise LossbookError(f"{self.settings_file}: write the settings under a [settings] heading.")
        defaults = vars(Settings())
        for key, value in given.items():
            if key not in defaults:
                raise LossbookError(f"{self.settings_file}: '{key}' is no setting. {suggestion(key, defaults)}")
            if type(value) is not type(defaults[key]) or (isinstance(value, int) and value < 0):
                wanted = _KINDS_OF_VALUE[type(defaults[key])]
                raise LossbookError(f"{self.settings_file}: {key} cannot be {value!r}. Give {wanted}.")
        for value, name in given.get("segment_names", {}).items():
            if not (isinstance(name, str) and name.strip()):
                raise LossbookError(
                    f"{self.settings_file}: under segment_names, {value} cannot be {name!r}. Give a name in quotes."
                )
        if given.get("default_model", "") not in ("", "auto"):
            raise LossbookError(
                f'{self.settings_file}: default_model can only be "auto". To lead with another model, give it to '
                "--model."
            )
        return Settings(**given)

    def _refuse_misplaced_keys(self, document: dict[str, Any]) -> None:
        """A line added at the start or the end of the file falls outside [settings], and must not be overlooked."""
        names = {each.name for each in fields(Settings)}
        for key in document:
            if key not in _TABLES:
                hint = "Move it under [settings]." if key in names else suggestion(key, _TABLES)
                raise LossbookError(f"{self.settings_file}: '{key}' is no table of this file. {hint}")
        jobs = document.get("jobs")
        for table in [document.get("mail"), *(jobs.values() if isinstance(jobs, dict) else ())]:
            if isinstance(table, dict) and "publish_claim_rows" in table:
                raise LossbookError(f"{self.settings_file}: publish_claim_rows is misplaced. Move it under [settings].")
