"""From what the user typed to a database's address, which never shows its password."""

import re
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from strongfloor.errors import InputError

_EXAMPLE = "postgresql://user:password@host:5432/database"
# Not to be shown as a file's name: "postgresql:/...", "me:secret@host", "host=... password=...".
_MISTYPED_URL = re.compile(r"^(postgres|sqlite)[\w+]*:|^[^\\/:]{2,}:.*@|^postgres\w*//|\bpassword\s*=", re.I)


@dataclass(frozen=True, repr=False)
class Address:
    url: URL
    path: Path | None  # None for a server

    def __str__(self) -> str:
        if self.path:
            return str(self.path)
        url = self.url
        return URL.create(
            "postgresql", url.username, None, url.host, url.port, url.database
        ).render_as_string()


def parse_address(written: str | Path) -> Address:
    text = str(written)
    if "://" not in text:
        if _MISTYPED_URL.search(text):
            raise InputError(f"The database's URL cannot be read. Write it as {_EXAMPLE}.")
        return _file(text)
    try:
        url = make_url(text.strip())
    except (ArgumentError, ValueError):
        raise InputError(f"The database's URL cannot be read. Write it as {_EXAMPLE}.") from None
    if url.get_backend_name() == "sqlite":
        return _file(url.database or "")
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(
            f'"{url.get_backend_name()}" databases are not supported. Give a file\'s path, or {_EXAMPLE}.'
        )
    if text.count("@") > 1:  # part of the password would be taken for the host, and shown
        raise InputError("The database's URL has more than one @. In a name or a password, write @ as %40.")
    return Address(url.set(drivername="postgresql+psycopg"), None)


def _file(name: str) -> Address:
    if name.strip() in ("", ":memory:"):
        raise InputError("The database needs a file, so that it outlives the program. Give a path.")
    path = Path(name).expanduser().resolve()
    return Address(URL.create("sqlite", database=str(path)), path)
