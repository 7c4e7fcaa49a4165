"""Column types that hold the same thing in SQLite and in PostgreSQL."""

import json
import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import BigInteger, DateTime, Dialect, Double, Text, TypeDecorator

from strongfloor.db.failures import DamageError

_LARGEST_COUNT = 2**63 - 1
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_STRING_OR_CONSTANT = re.compile(r'"(?:[^"\\]|\\.)*"|NaN|Infinity')
_STRICT_CONSTANTS = {"NaN": "null", "Infinity": "1e999"}


def storable(text: str) -> str:
    """PostgreSQL refuses NUL, and both refuse the lone surrogates of an undecodable file name."""
    return _UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def strict_json(value: object) -> str:
    """JSON that either database's functions can read: NaN becomes null, and infinity 1e999."""
    text = json.dumps(value, ensure_ascii=False, default=_plain)
    if "NaN" in text or "Infinity" in text:
        text = _STRING_OR_CONSTANT.sub(lambda found: _STRICT_CONSTANTS.get(found[0], found[0]), text)
    return storable(text)


class Words(TypeDecorator[str]):
    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return None if value is None else storable(value)


class Json(TypeDecorator[Any]):
    """JSON kept as text, so that the order of keys and the spelling of numbers survive."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else strict_json(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        try:
            return None if value is None else json.loads(value)
        except (ValueError, TypeError):
            raise DamageError("A stored row is damaged. `strongfloor verify` says which.") from None


class Number(TypeDecorator[float]):
    """A double. SQLite stores NaN as NULL and drops the sign of zero, so both databases do."""

    impl = Double
    cache_ok = True

    def process_bind_param(self, value: float | None, dialect: Dialect) -> float | None:
        return None if value is None or math.isnan(value) else float(value) + 0.0


class Count(TypeDecorator[int]):
    """A 64-bit integer. Left alone, SQLite would store a NumPy integer as its bytes."""

    impl = BigInteger
    cache_ok = True

    def process_bind_param(self, value: int | None, dialect: Dialect) -> int | None:
        # A number that is looked up may be any size. One too large to store then just matches nothing.
        return None if value is None else max(-_LARGEST_COUNT, min(int(value), _LARGEST_COUNT))


class Moment(TypeDecorator[datetime]):
    """A wall-clock time, stored in UTC. It is for people to read: nothing is ordered by it."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC)
