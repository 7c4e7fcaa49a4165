import numpy as np
import pytest

from strongfloor.db import Crack, DamageWarning, StorageError, open_database
from strongfloor.records import Event, Flag
from tests.db.making import CALIBRATIONS, block_of, sql, store, values_of

VALUES = values_of(5000)


@pytest.fixture
def wall(db):
    test = store(db, VALUES)
    test.add_event(Event(1.0, "note", "a hairline crack"))
    test.add_photograph(b"a picture of it", "image/png", test.add_crack(Crack(0.123)).id)
    store(db, values_of(50, seed=1), name="other")
    return test


def flip(db, content):
    """Flip one bit, in the file itself, wherever these bytes lie."""
    db.close()
    whole = db.path.read_bytes()
    assert content in whole
    db.path.write_bytes(whole.replace(content, bytes([content[0] ^ 1]) + content[1:]))


def test_a_sound_database_verifies(wall, cli):
    ran = cli("verify", "--json")
    assert (ran.code, ran.json["ok"], ran.json["scans"]) == (0, True, 5050)
    assert cli("verify", "other", "--json").json["scans"] == 50
    assert "All 5,050 scans are sound" in cli("verify").out
    assert cli("verify", "absent").code == 2


@pytest.mark.parametrize(
    ("damage", "first"),
    [
        (lambda db: flip(db, VALUES[1234].tobytes()), 1200),
        (lambda db: flip(db, np.array([12.34, 12.35]).tobytes()), 1200),
        (lambda db: sql(db, "DELETE FROM blocks WHERE test_id = 1 AND first_scan = 0"), 0),
        (lambda db: sql(db, "DELETE FROM blocks WHERE first_scan = 2500"), 2500),
        (lambda db: sql(db, "DELETE FROM blocks WHERE first_scan = 4900"), 4900),
        (lambda db: sql(db, "UPDATE blocks SET readings = 'text' WHERE first_scan = 300"), 300),
        (lambda db: sql(db, "UPDATE blocks SET scans = 101 WHERE first_scan = 300"), 300),
    ],
    ids=["value", "time", "first block", "middle block", "last block", "type", "count"],
)
def test_a_damaged_block_is_found_and_the_rest_opens(db, wall, cli, damage, first):
    damage(db)
    ran = cli("verify", "--json")
    assert (ran.code, ran.json["ok"], ran.json["scans"]) == (1, False, 4950)
    assert ran.json["problems"] == [f'Test "wall": scans {first} to {first + 99} are damaged or missing.']
    assert cli("verify", "other").code == 0
    expected = VALUES.copy()
    expected[first : first + 100] = np.nan
    with pytest.warns(DamageWarning, match="damaged or missing"):
        readings, flags, overview = wall.readings(), wall.flags(), wall.overview(None, 1000)
    assert np.array_equal(readings.to_numpy()[:, 1:], expected, equal_nan=True)
    assert np.array_equal(flags["load"] == int(Flag.MISSING), np.isnan(expected[:, 1]))
    assert np.array_equal(overview.to_numpy()[:, 1:], expected[overview.index], equal_nan=True)
    assert list(wall.readings(start=40, end=40.02).index) == [4000, 4001, 4002]


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (lambda db: flip(db, (VALUES[7, :2] / 2).tobytes()), "scans 0 to 99"),
        (lambda db: flip(db, b"hairline"), "a row of events"),
        (lambda db: flip(db, b"0.005]"), "a row of calibrations"),
        (lambda db: flip(db, b'{"serial"'), "its calibrations cannot be read"),
        (lambda db: flip(db, b"picture"), "photograph 1 is damaged"),
        (lambda db: sql(db, "UPDATE crack_entries SET width = 0.321"), "a row of crack_entries"),
        (lambda db: sql(db, "UPDATE events SET number = 2"), "some of its events are missing"),
        (lambda db: sql(db, "UPDATE tests SET duration = 7"), "duration is wrong"),
        (lambda db: flip(db, b"completed"), "outcome is damaged"),
        (lambda db: sql(db, "DELETE FROM channels"), "readings cannot be read"),
        (lambda db: sql(db, "DROP TABLE steps"), "steps cannot be read"),
        (lambda db: sql(db, "UPDATE tests SET origin = 'recorded'"), "a row of tests"),
        (lambda db: sql(db, "UPDATE tests SET scans = 4000 WHERE id = 1"), "count of scans"),
        (lambda db: sql(db, "UPDATE tests SET scans = 4999 WHERE id = 1"), "count of scans"),
    ],
)
def test_damage_beside_the_readings_is_found(db, wall, cli, damage, problem):
    damage(db)
    ran = cli("verify")
    assert ran.code == 1
    assert problem in ran.out
    if "readings" not in problem:
        assert (wall.readings().to_numpy()[:4000, 1:] == VALUES[:4000]).all()


def test_plots_do_without_a_damaged_overview(db, wall):
    before = wall.overview("load", 30)
    sql(db, "UPDATE summaries SET extremes = zeroblob(length(extremes)) WHERE number % 2")
    assert "overview" in wall.verify().problems[0]
    assert wall.overview("load", 30).equals(before)


def test_a_wiped_page_costs_only_its_scans(db, wall, cli):
    db.close()
    whole, size = bytearray(db.path.read_bytes()), sql(db, "PRAGMA page_size")[0][0]
    page = whole.index(VALUES[2345].tobytes()) // size * size
    whole[page : page + size] = bytes(size)
    db.path.write_bytes(whole)
    assert cli("verify").code == 1
    with open_database(db.path) as again, pytest.warns(DamageWarning):
        readings = again.test("wall").readings().dropna()
    assert 4500 <= len(readings) < 5000
    assert (readings.to_numpy()[:, 1:] == VALUES[readings.index]).all()


def test_a_file_cut_short_fails_to_verify(db, wall, cli):
    db.close()
    db.path.write_bytes(db.path.read_bytes()[:100_000])
    ran = cli("verify", "--json")
    assert (ran.code, ran.json["ok"]) == (1, False)


def test_a_correction_cannot_paper_over_damage(db, wall):
    sql(db, "DELETE FROM blocks WHERE first_scan = 2500")
    with pytest.raises(StorageError, match="damaged at scan 2500"):
        wall.revise([CALIBRATIONS], "wrong factor", [block_of(VALUES)])
    assert wall.revision == 1
