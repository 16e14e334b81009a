"""The numbers of runs, loads and job runs. None is used twice, even after its row has been dropped."""

from .database import Database

NUMBERED_TABLES = ("run", "load", "job_run")


def last_id(db: Database, table: str) -> int:
    """The highest number that meta.TABLE has ever held, or 0."""
    stored, dropped = f"select max({table}_id) from meta.{table}", f"select max(last_ids['{table}']) from meta.dropped"
    return int(db.value(f"select greatest(({stored}), ({dropped}), 0)"))
