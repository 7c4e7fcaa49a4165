"""The plan's specimen: one from the catalogue, the user's own, or one from the catalogue with changes."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from strongfloor.errors import InputError, suggest
from strongfloor.plan.specimens import catalogue
from strongfloor.plan.units import Quantity, parse_quantity

_WORDS = re.compile(r"[^\W\d_]|\d{4}-\d\d-\d\d")  # how text, or a date, starts


@dataclass(frozen=True)
class Specimen:
    name: str
    quantities: Mapping[str, Quantity]
    words: Mapping[str, str | bool]

    @property
    def properties(self) -> dict[str, float | str | bool]:
        """Every property, numbers in standard units."""
        return {**self.words, **{name: quantity.value for name, quantity in self.quantities.items()}}


def complete_specimen(table: Mapping[str, Any]) -> dict[str, Any]:
    """The table with the catalogue's properties written in, so that it stands alone."""
    name, known = table.get("name"), catalogue()
    if type(name) is int:
        name = str(name)
    if not isinstance(name, str) or not name.strip():
        raise InputError('specimen: "name" is missing. Name your specimen, or one such as "S220".')
    table = {key: _with_unit(key, value) for key, value in table.items()} | {"name": name}
    if name not in known:
        if table.keys() <= {"name"}:
            raise InputError(
                f'specimen.name: the catalogue has no "{name}". {suggest(name, known)} '
                "A specimen of your own needs its properties, or at least a description."
            )
        return dict(table)
    written = known[name].written
    for key in table.keys() - {"name", "description", *written}:
        # A near miss would leave the catalogue's value silently in force.
        if (cure := suggest(key, written)).startswith("Did you mean") and _is_slip(key, cure.split('"')[1]):
            raise InputError(f'specimen: unknown key "{key}". {cure}')
    return {"name": name, **written, **table}


def _with_unit(key: str, value: Any) -> Any:
    """A bare number for a property that the catalogue knows gets its standard unit, for formulas to check."""
    if type(value) not in (int, float) or not math.isfinite(value):
        return value
    for specimen in catalogue().values():
        if isinstance(written := specimen.written.get(key), str):
            dimension = parse_quantity(written).dimension
            return f"{value} {dimension.symbol}" if dimension and dimension.symbol else value
    return value


def _is_slip(key: str, known: str) -> bool:
    return abs(len(key) - len(known)) <= 1 and len(set(key.lower()) ^ set(known.lower())) <= 2


def read_specimen(table: Mapping[str, Any]) -> Specimen:
    quantities: dict[str, Quantity] = {}
    words: dict[str, str | bool] = {}
    for key, value in table.items():
        if key == "name":
            continue
        if (
            key == "description"
            or isinstance(value, bool)
            or (isinstance(value, str) and _WORDS.match(value))
        ):
            words[key] = value if isinstance(value, bool) else str(value)
            continue
        try:
            quantities[key] = parse_quantity(value)
        except InputError as error:
            raise InputError(f"specimen.{key}: {error} If it is text, start it with a letter.") from error
    return Specimen(table["name"], quantities, words)
