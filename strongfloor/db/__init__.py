"""The stored record: schema, migrations, writing, queries and sync."""

from strongfloor.db.cracks import Crack, Photograph
from strongfloor.db.database import Database, open_database
from strongfloor.db.failures import DamageWarning, StorageError
from strongfloor.db.test import StoredEvent, Test
from strongfloor.db.writer import Writer

__all__ = [
    "Crack",
    "DamageWarning",
    "Database",
    "Photograph",
    "StorageError",
    "StoredEvent",
    "Test",
    "Writer",
    "open_database",
]
