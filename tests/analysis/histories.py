"""Loading histories and springs whose answers are known by hand."""

import numpy as np


def ramps(targets, points=200):
    """From zero through each target, in `points` rows a ramp."""
    ends = [0.0, *targets]
    return np.interp(np.arange(len(targets) * points + 1) / points, np.arange(len(ends)), ends)


def reversed_targets(amplitudes):
    return [sign * amplitude for amplitude in amplitudes for sign in (1, -1)]


def elastic_plastic(x, stiffness=100.0, strength=200.0):
    y = np.zeros(len(x))
    for row in range(1, len(x)):
        y[row] = min(max(y[row - 1] + stiffness * (x[row] - x[row - 1]), -strength), strength)
    return y


def with_holds(x, y, rows, length, relaxation=0.0):
    """Pause at each of `rows`, while the load creeps down and then recovers at once."""
    repeats = np.ones(len(x), int)
    repeats[rows] = length
    creep = np.concatenate([1 - relaxation * np.arange(count) / count for count in repeats])
    return np.repeat(x, repeats), np.repeat(y, repeats) * creep
