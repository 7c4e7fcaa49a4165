"""The reaction frame: springs between the jacks and the specimen."""

from collections.abc import Sequence
from operator import mul

import numpy as np

from strongfloor.sim.setups.setup import Setup
from strongfloor.sim.state import Stateful


class Frame(Stateful):
    """Finds where the specimen stands for given strokes, by one initial-stiffness iteration a step.

    The frame is always in equilibrium, and the specimen's non-linear part lags by a step. So a specimen that
    softens faster than the frame can follow snaps through within a few steps, as a real one does.
    """

    STATE = ("forces", "_relief")

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        levers = np.array([jack.levers for jack in setup.jacks.values()], dtype=float)
        springs = np.diag([jack.frame_stiffness for jack in setup.jacks.values()])
        flexibility = np.linalg.inv(np.diag(setup.stiffness) + levers.T @ springs @ levers)
        to_displacements = np.hstack([flexibility @ levers.T @ springs, flexibility])
        to_forces = springs @ (np.eye(len(levers), to_displacements.shape[1]) - levers @ to_displacements)
        self._to_displacements: list[list[float]] = to_displacements.tolist()
        self._to_forces: list[list[float]] = to_forces.tolist()
        self.forces = [0.0] * len(levers)  # of the jacks
        self._relief = [0.0] * len(setup.stiffness)  # what cracking takes off the elastic forces

    def move(self, strokes: Sequence[float]) -> None:
        given = [*strokes, *self._relief]
        displacements = [sum(map(mul, row, given)) for row in self._to_displacements]
        self.forces = [sum(map(mul, row, given)) for row in self._to_forces]
        resisted = self._setup.resist(*displacements)
        self._relief = [
            k * u - force for k, u, force in zip(self._setup.stiffness, displacements, resisted, strict=True)
        ]
