"""Format 1: the first schema."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, DateTime, Double, ForeignKey, Integer, LargeBinary, Text

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "tests",
        Column("id", Integer, primary_key=True),
        Column("uid", Text, nullable=False, unique=True),
        Column("name", Text, nullable=False, unique=True),
        Column("origin", Text, nullable=False),
        Column("host", Text, nullable=False),
        Column("started", DateTime, nullable=False),
        Column("version", Text, nullable=False),
        Column("rate", Double),
        Column("specimen", Text, nullable=False),
        Column("deformation_channel", Text),
        Column("load_channel", Text),
        Column("details", Text, nullable=False),
        Column("checksum", BigInteger, nullable=False),
        Column("mirrored", Boolean, nullable=False),
        Column("outcome", Text),
        Column("reason", Text, nullable=False),
        Column("scans", BigInteger, nullable=False),
        Column("duration", Double),
        Column("revision", BigInteger, nullable=False),
        Column("position", BigInteger, nullable=False),
        Column("changes", BigInteger, nullable=False),
    )
    op.create_table(
        "plans",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("path", Text, nullable=False),
        Column("text", Text, nullable=False),
        Column("document", Text, nullable=False),
        Column("change", BigInteger, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    op.create_table(
        "channels",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("number", BigInteger, primary_key=True),
        Column("name", Text, nullable=False),
        Column("unit", Text, nullable=False),
        Column("kind", Text, nullable=False),
        Column("label", Text, nullable=False),
        Column("display_unit", Text),
        Column("display_factor", Double, nullable=False),
        Column("raw_unit", Text),
        Column("range", Double),
        Column("change", BigInteger, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    op.create_table(
        "calibrations",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("revision", BigInteger, primary_key=True),
        Column("set_number", BigInteger, primary_key=True),
        Column("number", BigInteger, primary_key=True),
        Column("first_scan", BigInteger, nullable=False),
        Column("reason", Text, nullable=False),
        Column("channel", Text, nullable=False),
        Column("raw_unit", Text, nullable=False),
        Column("coefficients", Text, nullable=False),
        Column("raw_range", Text, nullable=False),
        Column("zero", Double),
        Column("curvature", Double, nullable=False),
        Column("details", Text, nullable=False),
        Column("change", BigInteger, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    op.create_table(
        "steps",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("number", BigInteger, primary_key=True),
        Column("kind", Text, nullable=False),
        Column("label", Text, nullable=False),
        Column("start_time", Double, nullable=False),
        Column("control", Text),
        Column("target", Double),
        Column("cycle", BigInteger),
        Column("point", Text),
        Column("end_time", Double),
        Column("result", Text),
        Column("load", Double),
        Column("deformation", Double),
        Column("change", BigInteger, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    op.create_table(
        "events",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("number", BigInteger, primary_key=True),
        Column("time", Double, nullable=False),
        Column("kind", Text, nullable=False),
        Column("message", Text, nullable=False),
        Column("severity", Text, nullable=False),
        Column("data", Text, nullable=False),
        Column("change", BigInteger, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    op.create_table(
        "memos",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("key", Text, primary_key=True),
        Column("value", Text),
        Column("change", BigInteger, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    op.create_table(
        "predictions",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("number", BigInteger, primary_key=True),
        Column("name", Text, nullable=False),
        Column("kind", Text, nullable=False),
        Column("model", Text, nullable=False),
        Column("unit", Text, nullable=False),
        Column("label", Text, nullable=False),
        Column("measured", Text),
        Column("against", Text),
        Column("mode", Text),
        Column("value", Double),
        Column("x", Text, nullable=False),
        Column("y", Text, nullable=False),
        Column("band", Text),
        Column("band_source", Text, nullable=False),
        Column("source", Text, nullable=False),
        Column("output", Text),
        Column("inputs", Text, nullable=False),
        Column("warnings", Text, nullable=False),
        Column("fitted", Boolean, nullable=False),
        Column("change", BigInteger, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    op.create_table(
        "revisions",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("number", BigInteger, primary_key=True),
        Column("reason", Text, nullable=False),
        Column("made", DateTime, nullable=False),
        Column("version", Text, nullable=False),
        Column("scans", BigInteger, nullable=False),
        Column("change", BigInteger, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    op.create_table(
        "crack_entries",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("id", BigInteger, primary_key=True),
        Column("edition", BigInteger, primary_key=True),
        Column("client_id", Text, nullable=False),
        Column("entered", DateTime, nullable=False),
        Column("withdrawn", Boolean, nullable=False),
        Column("reason", Text, nullable=False),
        Column("width", Double),
        Column("place", Text, nullable=False),
        Column("face", Text, nullable=False),
        Column("direction", Text, nullable=False),
        Column("kind", Text, nullable=False),
        Column("points", Text, nullable=False),
        Column("note", Text, nullable=False),
        Column("who", Text, nullable=False),
        Column("time", Double, nullable=False),
        Column("step", BigInteger),
        Column("cycle", BigInteger),
        Column("load", Double),
        Column("drift", Double),
        Column("change", BigInteger, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    op.create_table(
        "photographs",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("id", BigInteger, primary_key=True),
        Column("crack", BigInteger),
        Column("time", Double, nullable=False),
        Column("name", Text, nullable=False),
        Column("media_type", Text, nullable=False),
        Column("size", BigInteger, nullable=False),
        Column("sha256", Text, nullable=False),
        Column("content", LargeBinary, nullable=False),
        Column("change", BigInteger, nullable=False),
        Column("checksum", BigInteger, nullable=False),
    )
    op.create_table(
        "blocks",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("revision", BigInteger, primary_key=True),
        Column("first_scan", BigInteger, primary_key=True),
        Column("scans", BigInteger, nullable=False),
        Column("end_time", Double),
        Column("checksum", BigInteger, nullable=False),
        Column("raw_checksum", BigInteger, nullable=False),
        Column("times", LargeBinary, nullable=False),
        Column("readings", LargeBinary, nullable=False),
        Column("flags", LargeBinary),
        Column("raw", LargeBinary),
    )
    op.create_table(
        "summaries",
        Column("test_id", Integer, ForeignKey("tests.id"), primary_key=True),
        Column("revision", BigInteger, primary_key=True),
        Column("level", BigInteger, primary_key=True),
        Column("number", BigInteger, primary_key=True),
        Column("checksum", BigInteger, nullable=False),
        Column("extremes", LargeBinary, nullable=False),
    )
    op.execute(
        """CREATE VIEW peaks AS
        SELECT test_id, number AS step, cycle, label, target, end_time AS time, deformation, load, result
        FROM steps WHERE point = 'peak' AND end_time IS NOT NULL"""
    )
    op.execute(
        """CREATE VIEW cracks AS
        SELECT test_id, id, width, place, face, direction, kind, points, note, who, time, step,
        cycle, load, drift FROM crack_entries AS entry WHERE NOT withdrawn AND edition =
        (SELECT max(edition) FROM crack_entries WHERE test_id = entry.test_id AND id = entry.id)"""
    )
