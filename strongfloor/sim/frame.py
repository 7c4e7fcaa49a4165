"""The reaction frame: springs between the jacks and the specimen."""

from collections.abc import Sequence
from operator import mul, sub

import numpy as np

from strongfloor.sim.setups.setup import Setup
from strongfloor.sim.state import Stateful


class Frame(Stateful):
    """Finds where the specimen stands for given strokes, by one initial-stiffness iteration a step.

    The specimen's non-linear part lags by a step. So a specimen that softens faster than the frame can follow
    snaps through within a few steps, as a real one does.
    """

    STATE = ("forces", "_relief")

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        levers = np.array([jack.levers for jack in setup.jacks.values()], dtype=float)
        springs = np.diag([jack.frame_stiffness for jack in setup.jacks.values()])
        flexibility = np.linalg.inv(np.diag(setup.stiffness) + levers.T @ springs @ levers)
        to_displacements = np.hstack([flexibility @ levers.T @ springs, flexibility])
        self._to_displacements: list[list[float]] = to_displacements.tolist()
        self._to_jacks: list[list[float]] = np.linalg.inv(levers.T).tolist()
        self.forces = [0.0] * len(levers)  # of the jacks
        self._relief = [0.0] * len(setup.stiffness)  # what cracking takes off the elastic forces

    def move(self, strokes: Sequence[float]) -> None:
        given, stiffness = [*strokes, *self._relief], self._setup.stiffness
        displacements = [sum(map(mul, row, given)) for row in self._to_displacements]
        elastic = list(map(mul, stiffness, displacements))
        resisted = self._setup.resist(*displacements)
        # The lag would show as a false viscous force. The main load has none as the specimen resists it;
        # the stiff directions have least as the frame carries them.
        carried = list(map(sub, elastic, self._relief))
        carried[0] = resisted[0]
        self.forces = [sum(map(mul, row, carried)) for row in self._to_jacks]
        self._relief = list(map(sub, elastic, resisted))
