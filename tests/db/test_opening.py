import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

import strongfloor
from strongfloor.db import open_database
from strongfloor.db.address import parse_address
from strongfloor.db.formats import migrate
from strongfloor.db.store import Store
from strongfloor.errors import InputError
from tests.db.making import CHANNELS, sql, start_test, store, values_of


def test_a_missing_file_is_refused_with_its_neighbour_and_nothing_is_made(db, tmp_path):
    before = set(tmp_path.iterdir())
    with pytest.raises(InputError, match=r'no such database\. Did you mean "strongfloor\.db"'):
        open_database(tmp_path / "strongflor.db")
    with pytest.raises(InputError, match="there is no folder"):
        open_database(tmp_path / "absent" / "a.db", create=True)
    with pytest.raises(InputError, match="is a folder"):
        open_database(tmp_path, create=True)
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize("create", [False, True])
@pytest.mark.parametrize("content", [b"x", b"time,load\n0,1\n", b"time,load\n" * 5000, "another program's"])
def test_a_file_that_is_not_ours_is_left_alone(tmp_path, content, create):
    path = tmp_path / "other.db"
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("CREATE TABLE addresses (name)")
    before = path.read_bytes()
    with pytest.raises(InputError, match="not a Strongfloor database"):
        open_database(path, create)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_newer_format_is_refused_and_unchanged(db, cli):
    db.close()
    sql(db, "UPDATE strongfloor_format SET version_num = '12'")
    before = db.path.read_bytes()
    ran = cli("list")
    assert ran.code == 2
    assert "format 12, from a newer Strongfloor" in ran.err
    with pytest.raises(InputError, match="Upgrade Strongfloor"):
        open_database(db.path, create=True)
    assert db.path.read_bytes() == before


def test_the_migrations_make_the_same_database_as_a_new_one(db, tmp_path):
    def definitions(path):
        with closing(sqlite3.connect(path)) as connection:
            rows = connection.execute(
                "SELECT name, sql FROM sqlite_master WHERE tbl_name != 'strongfloor_format'"
            )
            return {name: text and text.split() for name, text in rows}

    empty = Store(parse_address(tmp_path / "migrated.db"))
    with empty.writing() as connection:
        migrate(connection)
    empty.close()
    assert definitions(tmp_path / "migrated.db") == definitions(db.path)
    with open_database(tmp_path / "migrated.db") as migrated:
        assert start_test(migrated).verify().ok


def test_heavy_libraries_wait_until_they_are_needed(db):
    script = (
        "import sys, strongfloor; assert 'sqlalchemy' not in sys.modules;"
        "strongfloor.open(sys.argv[1]).tests();"
        "assert not {'alembic', 'pandas', 'pydantic', 'psycopg'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, db.path], check=True)


def test_the_package_exports_what_it_names():
    assert all(hasattr(strongfloor, name) for name in strongfloor.__all__)
    assert issubclass(strongfloor.InputError, strongfloor.StrongfloorError)
    assert not hasattr(strongfloor, "absent")


@pytest.mark.parametrize("name", ["壁 試験.db", "50% #1 & more.db", "rig@lab.db"])
def test_awkward_file_names(tmp_path, name):
    with open_database(tmp_path / name, create=True) as db:
        store(db, values_of(3))
    with strongfloor.open(tmp_path / name) as db:
        assert db.test().scans == 3


def test_an_sqlite_url_names_the_same_file(db):
    start_test(db)
    with open_database(f"sqlite:///{db.path}") as again:
        assert again.test("wall").id == 1


def test_several_can_create_one_file_at_once(tmp_path):
    def create(_):
        with open_database(tmp_path / "shared.db", create=True) as db:
            return start_test(db).name

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(create, range(4))) == ["wall", "wall-2", "wall-3", "wall-4"]


def test_a_name_is_never_reused_and_never_hides_an_id(db):
    asked = ["wall", "wall", "1", "latest", " ", "'; DROP TABLE tests; --", "a\0b"]
    given = ["wall", "wall-2", "1-2", "latest-2", "test", "'; DROP TABLE tests; --", "a\ufffdb"]
    assert [start_test(db, name).name for name in asked] == given
    assert [db.test(name).id for name in given] == [1, 2, 3, 4, 5, 6, 7]
    assert [db.test(which).name for which in (1, "2", "latest")] == ["wall", "wall-2", given[-1]]
    assert db.test(db.test(3).uid).id == 3
    for unknown in ("wal", 99, -1, "9" * 30):
        with pytest.raises(InputError, match="has no test"):
            db.test(unknown)


def test_search_matches_every_word_as_plain_text(db):
    start_test(db, "Wall 100%", specimen="S220")
    store(db, values_of(1), name="joint")
    found = {
        search: [test.id for test in db.tests(search)] for search in ("", "s220 WALL", "%", "_x", "completed")
    }
    assert found == {"": [1, 2], "s220 WALL": [1], "%": [1], "_x": [], "completed": [2]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channels": [*CHANNELS, CHANNELS[0]]}, 'two columns named "drift"'),
        ({"channels": [replace(CHANNELS[0], name="time")]}, 'two columns named "time"'),
        ({"channels": []}, "needs a channel"),
        ({"origin": "simulate"}, 'Did you mean "simulated"'),
        ({"response": ("drift", "lode")}, 'Did you mean "load"'),
    ],
)
def test_a_bad_description_stores_nothing(db, changes, message):
    with pytest.raises(InputError, match=message):
        db.create_test(**{"name": "wall", "channels": CHANNELS, "origin": "recorded", **changes})
    assert db.tests() == []


def test_list_offers_to_resume_and_keeps_names_as_text(db, cli):
    assert cli("list").out == "No test is stored yet.\n"
    store(db, values_of(6101), name="[red]壁")
    start_test(db).writer().close()
    shown = cli("list").out
    assert all(text in shown for text in ("[red]壁", "0:01:01", "6,101", "simulated", "strongfloor resume 2"))
    assert [(row["state"], row["scans"]) for row in cli("list", "--json").json] == [
        ("completed", 6101),
        ("interrupted", 0),
    ]
    assert [row["id"] for row in cli("list", "壁", "--json").json] == [1]
