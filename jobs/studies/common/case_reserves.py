"""Whether a triangle's incurred amounts can stand for what is booked."""

from ....warehouse.database import Database
from ....warehouse.datasets import Dataset
from ....warehouse.sql_files import named_query


def includes_ibnr(db: Database, dataset: Dataset) -> bool:
    """Whether the data shows that its incurred amounts include IBNR."""
    return bool(db.value(named_query("review/holds_ibnr"), load_id=dataset.load_id))


def has_only_case_reserves(db: Database, dataset: Dataset) -> bool:
    """Whether the data shows that its incurred amounts are only paid plus case reserves."""
    has_any = "select exists (from data.triangle_cell where load_id = $load_id and measure = 'case_reserve')"
    return bool(db.value(has_any, load_id=dataset.load_id)) and not includes_ibnr(db, dataset)
