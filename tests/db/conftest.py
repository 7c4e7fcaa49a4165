import pytest

from strongfloor.db import open_database
from tests.db.postgres import cluster, server

__all__ = ["cluster", "server"]


@pytest.fixture
def db(tmp_path):
    with open_database(tmp_path / "strongfloor.db", create=True) as database:
        yield database
