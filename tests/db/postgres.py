"""A private PostgreSQL cluster on a free loopback port. Import `cluster` and `server` to use them."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from sqlalchemy import URL

from tests.conftest import skip_unless_ci

USER, PASSWORD = "rig", "s3cr@t/horse-battery"


def find_binaries():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = debian[-1] if debian else shutil.which("initdb")
    return Path(initdb).resolve().parent if initdb else None


class Cluster:
    def __init__(self, binaries, folder):
        self._binaries, self._folder = binaries, folder
        self._numbers = itertools.count(1)
        # PostgreSQL refuses to run as root.
        self._owner = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
        (folder / "password").write_text(PASSWORD, encoding="utf-8")
        if self._owner:
            shutil.chown(folder, self._owner)
            shutil.chown(folder / "password", self._owner)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self._run(
            "initdb",
            "-U",
            USER,
            "--pwfile=password",
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        )
        # The tests crash the server, never the machine, so it need not wait for the disk.
        settings = (
            f"port = {self.port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\nfsync = off\n"
        )
        with (folder / "data" / "postgresql.conf").open("a", encoding="utf-8") as file:
            file.write(settings)

    def _run(self, program, *arguments, check=True):
        command = [self._binaries / program, "-D", self._folder / "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._owner, check=check, stdout=subprocess.DEVNULL)

    def start(self):
        if not (self._folder / "data" / "postmaster.pid").exists():
            self._run("pg_ctl", "-l", "log", "-w", "start")

    def crash(self):
        """Stop without a checkpoint or a goodbye, as a power cut would."""
        self._run("pg_ctl", "-m", "immediate", "-w", "stop", check=False)

    def url(self, database, password=PASSWORD):
        url = URL.create("postgresql", USER, password, "127.0.0.1", self.port, database)
        return url.render_as_string(hide_password=False)

    def new_database(self):
        import psycopg

        name = f"laboratory_{next(self._numbers)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


@pytest.fixture(scope="session")
def cluster():
    if not (binaries := find_binaries()):
        skip_unless_ci("PostgreSQL is not installed (on Debian: apt-get install postgresql)")
    # Not pytest's own folder, which the postgres user cannot enter.
    with tempfile.TemporaryDirectory(prefix="strongfloor-postgres-") as folder:
        cluster = Cluster(binaries, Path(folder))
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.crash()


@pytest.fixture
def server(cluster):
    """The URL of an empty database."""
    cluster.start()
    return cluster.new_database()
