"""The analysis of one load-deformation record."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from strongfloor.analysis.hysteresis.capacity import Capacity, capacity_of
from strongfloor.analysis.hysteresis.curves import Curve, Rows, work_along
from strongfloor.analysis.hysteresis.cycles import Cycle, HalfCycle, pair_cycles, split_half_cycles
from strongfloor.analysis.hysteresis.envelopes import first_envelope, repeat_envelopes
from strongfloor.analysis.hysteresis.reversals import find_reversals, noise_band
from strongfloor.errors import InputError
from strongfloor.records import Floats


@dataclass(frozen=True)
class Side:
    """The positive or the negative direction of loading."""

    envelope: Curve
    repeat_envelopes: Mapping[int, Curve]  # by visit: 2 for the second cycle at each amplitude
    capacity: Capacity


@dataclass(frozen=True)
class Hysteresis:
    """`energy` and the two peaks are of the record as given. All else is of `deformation(x)` and y."""

    peak_positive: float
    peak_negative: float
    energy: float
    cycles: tuple[Cycle, ...]
    sides: Mapping[int, Side]  # by sign; only the sides that were loaded
    origin: float
    polarity: int  # -1 if x was measured in the direction opposite to y
    rows: int
    gaps: int  # rows without both values; the line is drawn straight across them

    @property
    def half_cycles(self) -> list[HalfCycle]:
        return [half for cycle in self.cycles for half in cycle.halves]

    @property
    def cycle_count(self) -> int:
        return sum(cycle.counts for cycle in self.cycles)

    @property
    def loading(self) -> Literal["none", "monotonic", "one-sided", "reversed"]:
        if len(self.sides) != 1:
            return "reversed" if self.sides else "none"
        return "one-sided" if len(self.cycles) > 1 else "monotonic"

    def deformation(self, x: Floats) -> Floats:
        return self.polarity * (x - self.origin)


def analyze(
    x: ArrayLike,
    y: ArrayLike,
    *,
    min_reversal: float | None = None,
    origin: float | None = None,
    first_row: int = 0,
) -> Hysteresis:
    """Analyse the load `y` against the deformation `x`. NaN is a gap.

    With `min_reversal`, every return of x by more than that is a reversal, and nothing else is.
    `origin` is the x of no deformation: by default zero, or the first x if that was plainly not zeroed.
    Rows before `first_row` belong to no cycle.
    """
    x, y = np.asarray(x, float), np.asarray(y, float)
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError(f"x has the shape {x.shape} and y {y.shape}. Give two columns of equal length.")
    if min_reversal is not None and not 0 < min_reversal < np.inf:
        raise InputError(f"The least reversal is {min_reversal:g}. Give a deformation above zero.")
    if origin is not None and not np.isfinite(origin):
        raise InputError(f"The origin is {origin:g}. Give the x at which the specimen is undeformed.")
    given, good = len(x), np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not len(good):
        raise InputError("No row has both a deformation and a load. Choose two columns that hold numbers.")
    if len(good) < given:
        x, y = x[good], y[good]
    energy = float(work_along(x, y)[-1])
    whole = Hysteresis(
        float(y.max()), float(y.min()), energy, (), {}, origin or 0.0, 1, given, given - len(good)
    )
    skipped = int(np.searchsorted(good, first_row))
    x, y, good = x[skipped:], y[skipped:], good[skipped:]
    if len(x) < 2:
        return whole
    x_noise = noise_band(x)
    ends = find_reversals(x, y, x_noise, min_reversal)
    if not len(ends):
        return whole
    whole = replace(whole, origin=_origin(x[ends], y) if origin is None else origin)
    whole = replace(whole, polarity=_polarity(x - whole.origin, y, energy))
    record = Curve(whole.deformation(x), y)
    halves = split_half_cycles(record, ends, x_noise)
    sides = {}
    for sign in (1, -1):
        if own := [half for half in halves if half.sign == sign]:
            envelope = first_envelope(record, own, x_noise).times(sign)
            sides[sign] = Side(envelope, repeat_envelopes(own), capacity_of(envelope, sign))
    return replace(
        whole, cycles=tuple(pair_cycles([_renumbered(half, good) for half in halves])), sides=sides
    )


def _renumbered(half: HalfCycle, rows: Rows) -> HalfCycle:
    """With the row numbers of the record as given, gaps and all."""
    start, turn, end = rows[[half.start, half.turn, half.end]].tolist()
    unloaded = None if half.unloaded is None else int(rows[half.unloaded])
    return replace(half, start=start, turn=turn, end=end, unloaded=unloaded)


def _origin(ends: Floats, y: Floats) -> float:
    """The first x, if the record starts unloaded and its first cycle lies about that rather than zero."""
    start, middle = float(ends[0]), np.mean(ends[1:3])
    unloaded = abs(y[0]) <= 0.05 * np.max(np.abs(y))
    return (
        start if unloaded and abs(start) > 0.005 * np.ptp(ends) and abs(middle - start) < abs(middle) else 0.0
    )


def _polarity(x: Floats, y: Floats, energy: float) -> int:
    """A specimen resists being moved; failing that, it at least absorbs energy."""
    resistance = float(x @ y)
    is_clear = abs(resistance) > 0.2 * np.linalg.norm(x) * np.linalg.norm(y)
    return -1 if (resistance if is_clear else energy) < 0 else 1
