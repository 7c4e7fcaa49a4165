"""How far tests have fallen from each model, as shipped in config/scatter.toml."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from strongfloor.plan.shipped import CONFIG

SCATTER_FILE = CONFIG / "scatter.toml"


@dataclass(frozen=True)
class Scatter:
    """Statistics of test/calculated. Nine further tests in ten should fall between `low` and `high`."""

    basis: str
    count: int
    mean: float
    cov: float
    low: float
    high: float
    # The model's outputs that the band may be put on; none if the tests failed in another way.
    outputs: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"90 % band from {self.basis}: n = {self.count}, mean {self.mean:.2f}, CoV {self.cov:.2f}"


@cache
def shipped_scatter() -> Mapping[str, tuple[Scatter, ...]]:
    """By model; where there are several, the widest evidence comes first."""
    document = tomllib.loads(SCATTER_FILE.read_text(encoding="utf-8"))
    return {
        model: tuple(Scatter(**entry | {"outputs": tuple(entry["outputs"])}) for entry in entries)
        for model, entries in document.items()
    }


def scatter_of(model: str, output: str) -> Scatter | None:
    return next((each for each in shipped_scatter().get(model, ()) if output in each.outputs), None)
