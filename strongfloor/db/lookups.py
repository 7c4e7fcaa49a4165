"""The queries behind every plot, worded so that each scan or span is one look-up in an index.

Left to itself, PostgreSQL reads through all of a test that is newer than its statistics. `LATERAL` with
`OFFSET 0` takes that choice away, as `CROSS JOIN` does in SQLite. Lists arrive as one JSON parameter.
"""

from sqlalchemy import TextClause, text

_STREAM = "test_id = :test AND revision = :revision"
_LAST_UP_TO = f"FROM blocks WHERE {_STREAM} AND first_scan <= {{}} ORDER BY first_scan DESC LIMIT 1"
_HOLDS_RUN = f"""{_STREAM} AND first_scan < run.stop
    AND first_scan >= coalesce((SELECT first_scan {_LAST_UP_TO.format("run.start")}), 0)"""

END_TIME = text(f"SELECT end_time {_LAST_UP_TO.format(':scan')}")


def _blocks(raw: str) -> dict[str, TextClause]:
    columns = f"first_scan, scans, end_time, checksum, raw_checksum, times, readings, flags, {raw}"
    sqlite = f"""
        WITH run AS (
            SELECT json_extract(value, '$[0]') AS start, json_extract(value, '$[1]') AS stop
            FROM json_each(:runs))
        SELECT {columns} FROM blocks
        WHERE {_STREAM} AND first_scan IN (SELECT first_scan FROM run CROSS JOIN blocks WHERE {_HOLDS_RUN})
        ORDER BY first_scan"""
    postgresql = f"""
        WITH run AS (
            SELECT (value ->> 0)::bigint AS start, (value ->> 1)::bigint AS stop
            FROM json_array_elements(CAST(:runs AS json))),
        wanted AS (
            SELECT DISTINCT first_scan AS scan
            FROM run, LATERAL (SELECT first_scan FROM blocks WHERE {_HOLDS_RUN} OFFSET 0) AS holding)
        SELECT block.* FROM wanted,
            LATERAL (SELECT {columns} FROM blocks WHERE {_STREAM} AND first_scan = scan OFFSET 0) AS block
        ORDER BY scan"""
    return {"sqlite": text(sqlite), "postgresql": text(postgresql)}


# By dialect: the blocks that hold any scan of `runs`, a list of [start, stop) pairs.
BLOCKS = _blocks(raw="NULL")
BLOCKS_WITH_RAW = _blocks(raw="raw")

_SUMMARY = f"SELECT number, checksum, extremes FROM summaries WHERE {_STREAM} AND level = :level"
SUMMARIES = {
    "sqlite": text(f"{_SUMMARY} AND number IN (SELECT value FROM json_each(:numbers))"),
    "postgresql": text(
        f"""SELECT summary.* FROM json_array_elements_text(CAST(:numbers AS json)),
        LATERAL ({_SUMMARY} AND number = value::bigint OFFSET 0) AS summary"""
    ),
}
