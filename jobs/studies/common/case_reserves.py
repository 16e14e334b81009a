"""Whether a triangle's incurred amounts can stand for what is booked."""

from ....warehouse.database import Database
from ....warehouse.datasets import Dataset


def has_only_case_reserves(db: Database, dataset: Dataset) -> bool:
    """It has case reserves, and no cell has a bulk reserve, or incurred beyond paid and case reserves."""
    has_any = "select exists (from data.triangle_cell where load_id = $load_id and measure = 'case_reserve')"
    # Most data has none, which spares a pass over all its cells.
    if not db.value(has_any, load_id=dataset.load_id):
        return False
    return bool(
        db.value(
            """
            select count(case_reserve) > 0
                and count(*) filter (bulk != 0 or incurred - paid - case_reserve > 1e-3 * abs(incurred)) = 0
            from (
                select
                    max(cumulative) filter (measure = 'paid') as paid,
                    max(cumulative) filter (measure = 'case_reserve') as case_reserve,
                    max(cumulative) filter (measure = 'bulk_reserve') as bulk,
                    max(cumulative) filter (measure = 'incurred') as incurred
                from prep.triangle_cell_history where load_id = $load_id group by segment, origin, age_months
            )
            """,
            load_id=dataset.load_id,
        )
    )
