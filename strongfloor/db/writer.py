"""Writing a running test."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

from filelock import BaseFileLock
from sqlalchemy import Connection

from strongfloor.db import schema
from strongfloor.db.blocks import Stream
from strongfloor.db.entries import Change, as_row
from strongfloor.db.header import Progress, read_progress, update_test
from strongfloor.db.pyramid import summarise
from strongfloor.db.store import Store
from strongfloor.errors import InputError
from strongfloor.records import Block, CalibrationSet, Ending, Event, Memo, Record, StepRecord


class Writer:
    """The one writer of a test. It keeps nothing in memory, so a new one carries on where a killed one was."""

    def __init__(
        self,
        store: Store,
        test_id: int,
        stream: Callable[[Connection, int, int], Stream],
        lock: BaseFileLock,
    ) -> None:
        self._store = store
        self._test_id = test_id
        self._stream = stream
        self._lock = lock
        with store.reading() as connection:
            self._had_ended = read_progress(connection, test_id).outcome is not None

    @property
    def position(self) -> int:
        """The last position that was stored with a write; 0 before any."""
        with self._store.reading() as connection:
            return read_progress(connection, self._test_id).position

    def write(self, records: Sequence[Record], position: int | None = None) -> None:
        """Store all of the records and `position`, durably, or none of them.

        Each block starts at the scan after the last one stored. After a `StorageError` the same call may be
        made again.
        """
        if not self._lock.is_locked:
            raise ValueError("This writer is closed.")
        with self._store.writing() as connection:
            before = read_progress(connection, self._test_id)
            stream = self._stream(connection, before.revision, before.scans)
            if self._had_ended and before.outcome and any(isinstance(record, Block) for record in records):
                raise InputError(f'Test "{stream.name}" has ended. Resume it, or start a new test.')
            store_records(stream, before, records, position)
        self._store.trim_log()

    def close(self) -> None:
        self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def store_records(stream: Stream, before: Progress, records: Iterable[Record], position: int | None) -> None:
    """Add records to a test, inside the caller's transaction."""
    change = Change(stream.connection, stream.test_id, before.changes + 1)
    after: dict[str, Any] = {"duration": before.duration, "changes": change.number}
    for record in records:
        match record:
            case Block():
                after["duration"] = stream.append(record, after["duration"])
                summarise(stream, record)
            case CalibrationSet():
                change.add_calibrations(before.revision, record)
            case Event():
                change.append(schema.events, [record])
            case StepRecord():
                change.replace(schema.steps, [as_row(record)])
            case Memo():
                change.replace(schema.memos, [as_row(record)])
            case Ending():
                after |= as_row(record)
            case _:
                raise TypeError(f"{record!r} is not a record.")
    position = before.position if position is None else position
    update_test(stream.connection, stream.test_id, scans=stream.scans, position=position, **after)
