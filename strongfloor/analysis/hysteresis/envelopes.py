"""Envelopes of one side of a record. They are built as if that side were the positive one."""

from collections.abc import Sequence

import numpy as np

from strongfloor.analysis.hysteresis.curves import Curve, Point, outline
from strongfloor.analysis.hysteresis.cycles import HalfCycle

_TOLERANCE = 0.002
_MOST_POINTS_A_BRANCH = 150
MOST_REPEATS = 5


def first_envelope(record: Curve, halves: Sequence[HalfCycle], x_noise: float) -> Curve:
    """The skeleton: the record wherever it breaks new ground, with the dips of reloading bridged."""
    xs, ys = [np.zeros(1)], [np.zeros(1)]
    for half in halves:
        if half.repeat == 1:
            rows = slice(half.start, (half.turn if half.finished else half.end) + 1)
            branch = Curve(record.x[rows], record.y[rows]).times(half.sign)
            if half.finished and _only_relaxed(half):
                branch = Curve(*(values[: np.argmax(branch.y) + 1] for values in branch))
            x, y = _new_ground(branch, Point(xs[-1][-1], ys[-1][-1]), x_noise)
            xs.append(x)
            ys.append(y)
    return Curve(np.concatenate(xs), np.concatenate(ys))


def _only_relaxed(half: HalfCycle) -> bool:
    """Whether the load lost between peak and tip is the creep of a hold, rather than damage."""
    return half.peak.x / half.tip.x > 0.9 and half.sign * half.tip.y > 0.85 * half.sign * half.peak.y


def _new_ground(branch: Curve, reached: Point, x_noise: float) -> Curve:
    furthest = np.maximum.accumulate(branch.x)
    advancing = branch.x >= furthest - x_noise / 2
    # The greatest load stays on the envelope even if the deformation slips back a little as it is reached.
    advancing[np.argmax(branch.y)] = True
    advancing &= furthest > reached.x
    x, y = furthest[advancing], branch.y[advancing]
    if not len(x):
        return Curve(np.array([reached.x]), np.array([max(reached.y, branch.y.max())]))
    if reached.x > 0:
        above = y >= np.interp(x, [reached.x, x[-1]], [reached.y, y[-1]])
        joins = int(np.argmax(above)) if above.any() else len(x) - 1
    elif branch.x[0] < 0 and y[0] > 0.1 * y.max():
        # The side loaded second passes the origin already loaded, which is no initial stiffness.
        joins = int(np.argmax(y >= 0.999 * y.max()))
    else:
        joins = 0
    x, y = x[joins:], y[joins:]
    rows = outline(Curve(np.append(0.0, x), np.append(0.0, y)), _TOLERANCE, _MOST_POINTS_A_BRANCH)
    rows = np.union1d([0], rows[1:] - 1)
    return Curve(x[rows], y[rows])


def repeat_envelopes(halves: Sequence[HalfCycle]) -> dict[int, Curve]:
    """The tips of the second, third... visits to each amplitude, joined from the origin."""
    envelopes = {}
    for repeat in range(2, MOST_REPEATS + 1):
        if tips := [half.tip for half in halves if half.repeat == repeat]:
            x, y = np.array([(0.0, 0.0), *tips]).T
            envelopes[repeat] = Curve(x, y)
    return envelopes
