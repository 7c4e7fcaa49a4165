"""A plan's TOML as plain data: read from a file as people save it, with `--set` overrides applied."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from strongfloor.errors import InputError

LARGEST_TOML = 2_000_000
_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
_LOOKALIKES = {
    "“”‘’": "a curly quotation mark. Use a straight one",
    "\u3000\xa0": "a wide or non-breaking space. Use a plain one",
}


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_TOML + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    if len(data) > LARGEST_TOML:
        raise InputError(
            f"{path}: it is over {LARGEST_TOML // 10**6} MB. Put long histories in a table file."
        )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from error
    if "\0" in text:
        raise InputError(f"{path}: the file is not UTF-8 text. Save it as UTF-8.")
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a")


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """The document with dates as text, so that it can be stored as JSON."""
    try:
        document: dict[str, Any] = json.loads(json.dumps(tomllib.loads(text), default=str))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place, cure = f"{path}", 'Mend the TOML; quantities go in quotes, as in "303 kN"'
        if found := re.search(r" \(at line (\d+), column \d+\)", str(error)):
            place, line = f"{path}, line {found[1]}", text.split("\n")[int(found[1]) - 1]
            cure = next(
                (f"It has {what}" for marks, what in _LOOKALIKES.items() if set(marks) & set(line)), cure
            )
        raise InputError(f"{place}: {str(error).partition(' (at line')[0]}. {cure}.") from error
    return document


def apply_settings(document: dict[str, Any], settings: Iterable[str]) -> None:
    """Apply overrides such as "loops.drift.gain=3" or "protocol.2.rate=0.1 %/s". Lists count from 1."""
    for setting in settings:
        key, equals, written = (part.strip() for part in setting.partition("="))
        if not key or not equals:
            raise InputError(f'--set {setting}: it needs a key and a value, as in "specimen.name=S110".')
        try:
            value = parse_toml(f"value = {written}", Path())["value"]
        except InputError:
            value = written
        *parents, last = key.split(".")
        table: Any = document
        for part in parents:
            place = _place_in(table, part, key)
            table = table[place] if isinstance(table, list) else table.setdefault(place, {})
        table[_place_in(table, last, key)] = value


def _place_in(table: object, part: str, key: str) -> Any:
    if isinstance(table, dict):
        return part
    if not isinstance(table, list):
        raise InputError(f'--set {key}: what comes before "{part}" is a value, not a table. Shorten the key.')
    if not (part.isdecimal() and 1 <= int(part) <= len(table)):
        raise InputError(f'--set {key}: "{part}" is not an entry of that list. Use 1 to {len(table)}.')
    return int(part) - 1
