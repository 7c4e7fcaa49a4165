"""Speed of the two heavy models.

Times are CPU seconds, the best of three. The joint is set against integrating its contact stresses.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from strongfloor.analysis.models.registry import MODELS
from strongfloor.analysis.predictions import specimen_inputs
from strongfloor.plan.specimens import find_specimen, series

POINTS = 1_000_000
INTEGRATED_POINTS = 10_000


def cpu_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        started = time.process_time()
        work()
        return time.process_time() - started

    return min(once() for _ in range(3))


def measure(quick: bool) -> dict[str, float]:
    generator = np.random.default_rng(0)
    opening, slip = generator.uniform(0, 2, POINTS), generator.uniform(-2, 2, POINTS)
    joint = MODELS["crack-joint"]
    path = specimen_inputs(joint, find_specimen("34N32")) | {"opening": opening, "slip": slip}
    closed = cpu_seconds(partial(joint.evaluate, path))

    def integrate() -> object:
        theta = np.linspace(-np.pi / 2, np.pi / 2, 201)
        sin, cos, some = np.sin(theta), np.cos(theta), slice(INTEGRATED_POINTS)
        pressure = cos * np.clip(np.outer(slip[some], sin) - np.outer(opening[some], cos), 0, 0.04)
        return pressure @ sin, pressure @ cos

    integrated = cpu_seconds(integrate) * POINTS / INTEGRATED_POINTS

    macro = MODELS["prestressed-envelope"]
    walls = series("prestressed-wall")[:: 4 if quick else 1]
    envelopes = [cpu_seconds(partial(macro.evaluate, specimen_inputs(macro, wall))) for wall in walls]
    return {
        "joint_million_points_s": closed,
        "joint_vs_integration": integrated / closed,
        "slowest_envelope_s": max(envelopes),
    }
