"""A test's ordinary rows: steps, events, calibrations, cracks and the like, each with a checksum."""

import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any, TypeVar

from sqlalchemy import Column, Connection, Dialect, LargeBinary, Table, TypeDecorator, func, select
from sqlalchemy.dialects import postgresql, sqlite

from strongfloor.db import schema
from strongfloor.records import CalibrationSet

Value = TypeVar("Value")
Row = Mapping[Any, Any]

# These change as a test runs, or differ between a rig and the server.
_OUTSIDE_CHECKSUM = {"test_id", "change", "checksum"}
_FIXED_IN_TESTS = "uid origin host started version rate specimen deformation_channel load_channel details"


def as_row(value: Any, **more: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)} | more


def from_row(kind: type[Value], row: Row, **more: Any) -> Value:
    """The dataclass that a row holds. JSON gives lists where the dataclasses have tuples."""
    names = [field.name for field in fields(kind) if field.name not in more]  # type: ignore[arg-type]
    return kind(**{name: _tuples(row[name]) for name in names}, **more)


def _tuples(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    return tuple(float("nan") if item is None else _tuples(item) for item in value)


def checksum(table: Table, row: Row, dialect: Dialect) -> int:
    """CRC-32 of a row's values as they are stored. A photograph's content is covered by its own hash."""
    if table is schema.tests:
        columns = [table.c[name] for name in _FIXED_IN_TESTS.split()]
    else:
        columns = [
            c for c in table.c if c.name not in _OUTSIDE_CHECKSUM and not isinstance(c.type, LargeBinary)
        ]
    stored = [_as_stored(column, row[column.name], dialect) for column in columns]
    return zlib.crc32(json.dumps(stored, default=str).encode())


def _as_stored(column: Column[Any], value: Any, dialect: Dialect) -> Any:
    if isinstance(column.type, TypeDecorator):
        return column.type.process_bind_param(value, dialect)
    return bool(value)


def upsert(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    if rows:
        statement = (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)
        replaced = {
            column.name: statement.excluded[column.name] for column in table.c if not column.primary_key
        }
        connection.execute(
            statement.on_conflict_do_update(index_elements=table.primary_key, set_=replaced), rows
        )


class Change:
    """The rows that one transaction adds to a test."""

    def __init__(self, connection: Connection, test_id: int, number: int) -> None:
        self.connection = connection
        self.number = number
        self._test_id = test_id

    def add(self, table: Table, rows: Iterable[Row]) -> None:
        if complete := self._completed(table, rows):
            self.connection.execute(table.insert(), complete)

    def replace(self, table: Table, rows: Iterable[Row]) -> None:
        upsert(self.connection, table, self._completed(table, rows))

    def next_number(self, column: Column[Any]) -> int:
        last = select(func.max(column)).where(column.table.c.test_id == self._test_id)
        return int(self.connection.scalar(last) or 0) + 1

    def append(self, table: Table, values: Sequence[Any]) -> int:
        """Add dataclasses to a table that numbers them. Gives the first one's number."""
        first = self.next_number(table.c.number)
        self.add(table, [as_row(value, number=number) for number, value in enumerate(values, first)])
        return first

    def add_calibrations(self, revision: int, calibration_set: CalibrationSet) -> None:
        shared = {
            "revision": revision,
            "set_number": self.next_number(schema.calibrations.c.set_number),
            "first_scan": calibration_set.first_scan,
            "reason": calibration_set.reason,
        }
        numbered = enumerate(calibration_set.calibrations, 1)
        self.add(schema.calibrations, [as_row(one, number=number, **shared) for number, one in numbered])

    def _completed(self, table: Table, rows: Iterable[Row]) -> list[Row]:
        stamp = {"test_id": self._test_id, "change": self.number}
        return [{**row, **stamp, "checksum": checksum(table, row, self.connection.dialect)} for row in rows]
