"""A SQLAlchemy engine on the published warehouse."""

from typing import Any

from sqlalchemy import Engine, NullPool, create_engine, event

from .query import attach_published
from .storage.folder import Folder


def published_engine(folder: Folder) -> Engine:
    """Each connection attaches the newest publication to an instance of its own, and closing it releases the file."""
    engine = create_engine("duckdb:///:memory:", poolclass=NullPool)

    @event.listens_for(engine, "connect", insert=True)
    def attach(connection: Any, _: object) -> None:
        attach_published(connection, folder)

    return engine
