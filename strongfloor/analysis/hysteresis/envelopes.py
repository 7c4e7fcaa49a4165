"""Envelopes of one side of a record. They are built as if that side were the positive one."""

from collections.abc import Sequence

import numpy as np

from strongfloor.analysis.hysteresis.curves import Curve, Point, outline
from strongfloor.analysis.hysteresis.cycles import RELAXED, HalfCycle, only_relaxed
from strongfloor.records import Floats

_TOLERANCE = 0.002
_MOST_POINTS_A_BRANCH = 400
_NOTCH_WIDTH = 0.15  # of the deformation there
_REGAINED = 0.95  # of the load before
MOST_REPEATS = 5


def first_envelope(record: Curve, halves: Sequence[HalfCycle], x_noise: float) -> Curve:
    """The skeleton: the record wherever it breaks new ground, with the dips of reloading bridged."""
    xs, ys = [np.zeros(1)], [np.zeros(1)]
    for half in halves:
        if half.repeat == 1:
            rows = slice(half.start, (half.turn if half.finished else half.end) + 1)
            branch = Curve(record.x[rows], record.y[rows]).times(half.sign)
            if half.finished and only_relaxed(half.peak, half.tip):
                branch = Curve(*(values[: np.argmax(branch.y) + 1] for values in branch))
            x, y = _new_ground(branch, Point(xs[-1][-1], ys[-1][-1]), x_noise)
            xs.append(x)
            ys.append(y)
    return Curve(np.concatenate(xs), np.concatenate(ys))


def _new_ground(branch: Curve, reached: Point, x_noise: float) -> Curve:
    furthest = np.maximum.accumulate(branch.x)
    advancing = branch.x >= furthest - x_noise / 2
    # The greatest load stays on the envelope even if the deformation slips back a little as it is reached.
    advancing[np.argmax(branch.y)] = True
    x, y = furthest[advancing], branch.y[advancing]
    if x[-1] <= reached.x:
        return Curve(np.array([reached.x]), np.array([max(reached.y, y.max())]))
    new = _from_origin(x, y) if reached.x == 0 else _from_joining(x[x > reached.x], y[x > reached.x], reached)
    rows = outline(Curve(np.append(0.0, new.x), np.append(0.0, new.y)), _TOLERANCE, _MOST_POINTS_A_BRANCH)
    rows = np.union1d([0], rows[1:] - 1)
    return _without_notches(Curve(new.x[rows], new.y[rows]))


def _from_origin(x: Floats, y: Floats) -> Curve:
    """The side loaded second starts from the other's residual, so its rise is moved over to the origin."""
    if x[0] < 0:
        top = np.flatnonzero((x > 0) & (y == y[x > 0].max()))[-1]
        rise = np.flatnonzero(x[:top] - x[0] < x[top])
        x, y = np.append(x[rise] - x[0], x[top:]), np.append(y[rise], y[top:])
    return Curve(x[x > 0], y[x > 0])


def _from_joining(x: Floats, y: Floats, reached: Point) -> Curve:
    """A branch joins the envelope once it rises above the chord, or all but regains the last tip."""
    joined = y >= np.interp(x, [reached.x, x[-1]], [reached.y, y[-1]])
    joined[np.argmax(y)] |= y.max() > _REGAINED * reached.y
    joined[-1] = True
    first = np.argmax(joined)
    return Curve(x[first:], y[first:])


def _without_notches(curve: Curve) -> Curve:
    """Noise, and the relaxation in a hold or between strokes of a pump, are made up at once."""
    x, y = curve
    while True:
        rims = np.minimum(y[:-2], y[2:])
        made_up = (x[2:] - x[:-2] < _NOTCH_WIDTH * x[2:]) & (y[2:] > _REGAINED * y[:-2])
        notches = np.flatnonzero(made_up & (y[1:-1] < rims) & (y[1:-1] > RELAXED * rims)) + 1
        if not len(notches):
            return Curve(x, y)
        x, y = np.delete(x, notches), np.delete(y, notches)


def repeat_envelopes(halves: Sequence[HalfCycle]) -> dict[int, Curve]:
    """The tips of the second, third... visits to each amplitude, joined from the origin."""
    envelopes = {}
    for repeat in range(2, MOST_REPEATS + 1):
        if tips := [half.tip for half in halves if half.repeat == repeat]:
            x, y = np.array([(0.0, 0.0), *tips]).T
            envelopes[repeat] = Curve(x, y)
    return envelopes
