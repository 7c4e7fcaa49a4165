"""Checking every stored byte of a test against its checksum."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from sqlalchemy import ColumnElement, LargeBinary, Table, func, select

from strongfloor.db import schema
from strongfloor.db.blocks import Stream
from strongfloor.db.cracks import CrackLog
from strongfloor.db.entries import checksum
from strongfloor.db.failures import DamageError
from strongfloor.db.pyramid import Pyramid, due
from strongfloor.db.readings import Readings
from strongfloor.records import Outcome

# What reading a damaged row can raise: from SQLite, or from decoding a value whose type has changed.
UNREADABLE = (DamageError, ValueError, TypeError, AttributeError, LookupError, ArithmeticError)
_SPANS_AT_ONCE = 1000
_NUMBERED = (schema.channels, schema.events, schema.predictions)


@dataclass(frozen=True)
class Verdict:
    scans: int  # the sound scans of the newest version
    problems: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems


class Verifiable(Readings, CrackLog):
    def verify(self) -> Verdict:
        """Read all of the test, in every version."""
        problems = [
            problem for table in (schema.tests, *schema.ENTRY_TABLES) for problem in self._check(table)
        ]
        scans = 0
        try:
            problems += self._check_photographs()
            if self.outcome not in (None, *get_args(Outcome)):
                problems.append("its outcome is damaged")
            newest = self.revision
            for version in range(1, newest + 1):
                with self._reading(version) as stream:
                    scans, found = _check_scans(stream)
                problems += [f"version {version}: {problem}" if newest > 1 else problem for problem in found]
        except UNREADABLE:
            problems.append("its readings cannot be read")
        return Verdict(scans, tuple(problems))

    def _check(self, table: Table) -> Iterator[str]:
        owner = table.c.id if table is schema.tests else table.c.test_id
        query = select(*(c for c in table.c if not isinstance(c.type, LargeBinary))).where(owner == self.id)
        try:
            with self._store.reading() as connection:
                rows = connection.execute(query).mappings().all()
                if table in _NUMBERED and len(rows) != max((row["number"] for row in rows), default=0):
                    yield f"some of its {table.name} are missing"
                for row in rows:
                    if row["checksum"] != checksum(table, row, connection.dialect):
                        key = ", ".join(f"{c.name} {row[c.name]}" for c in table.primary_key)
                        yield f"a row of {table.name} ({key}) is damaged, or was edited"
        except UNREADABLE:
            yield f"its {table.name} cannot be read"

    def _check_photographs(self) -> Iterator[str]:
        for photograph in self.photographs():
            try:
                self.photograph(photograph.id)
            except DamageError:
                yield f"photograph {photograph.id} is damaged"


def _check_scans(stream: Stream) -> tuple[int, list[str]]:
    for start in range(0, stream.scans, stream.batch):
        stream.read(start, min(start + stream.batch, stream.scans), [], raw=True)
    lost = stream.lost_runs()
    stream.damaged.clear()  # reported here, so not warned about
    problems = [f"scans {start} to {stop - 1} are damaged or missing" for start, stop in lost]
    if not lost and not _count_is_right(stream):
        problems.append("its count of scans or its duration is wrong")
    unsound = 0
    for level, numbers in due(0, stream.scans):
        for start in numbers[::_SPANS_AT_ONCE]:
            some = np.arange(start, min(start + _SPANS_AT_ONCE, numbers.stop))
            unsound += len(some) - len(Pyramid(stream).stored(level, some))
    if unsound:
        problems.append(
            f"{unsound} of the overview's rows are damaged or missing; plots use the scans instead"
        )
    return stream.scans - sum(stop - start for start, stop in lost), problems


def _count_is_right(stream: Stream) -> bool:
    """In one statement, so that a live test's count and its last block are seen at the same instant."""
    blocks, tests = schema.blocks.c, schema.tests.c

    def of_last_block(value: ColumnElement[Any]) -> ColumnElement[Any]:
        query = select(value).where(blocks.test_id == tests.id, blocks.revision == tests.revision)
        return query.order_by(blocks.first_scan.desc()).limit(1).scalar_subquery()

    agrees = func.coalesce(of_last_block(blocks.first_scan + blocks.scans), 0) == tests.scans
    agrees &= of_last_block(blocks.end_time).is_not_distinct_from(tests.duration)
    return bool(stream.connection.scalar(select(agrees).where(tests.id == stream.test_id)))
