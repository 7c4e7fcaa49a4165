"""What other gauges read at the turning points of the response."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from strongfloor.analysis.hysteresis.cycles import Cycle
from strongfloor.records import Floats


class CrackWidths(NamedTuple):
    """A crack in one half-cycle: at its widest, and with the load back at zero."""

    cycle: int
    sign: int
    peak: float | None
    residual: float | None


def crack_widths(cycles: Sequence[Cycle], width: Floats) -> list[CrackWidths]:
    """`width` has a value for each row of the analysed record."""
    found = []
    for cycle in cycles:
        for half in cycle.halves:
            widest = np.fmax.reduce(width[half.start : half.end + 1])
            residual = np.nan if half.unloaded is None else width[half.unloaded]
            peak, left = (None if np.isnan(value) else float(value) for value in (widest, residual))
            found.append(CrackWidths(cycle.number, half.sign, peak, left))
    return found


def first_yield(strain: Floats, yield_strain: float) -> int | None:
    """The first row at which a bar passes its yield strain, in tension or in compression."""
    yielded = np.abs(strain) >= yield_strain
    return int(np.argmax(yielded)) if yielded.any() else None


def cycle_at(cycles: Sequence[Cycle], row: int) -> tuple[int, int] | None:
    """The number of the cycle that a row lies in, and the sign of its half."""
    found = (
        (cycle.number, half.sign)
        for cycle in cycles
        for half in cycle.halves
        if half.start <= row <= half.end
    )
    return next(found, None)
