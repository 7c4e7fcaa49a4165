"""The strain in a bar that crosses a crack, by a tension chord with stepped bond. In mm and MPa."""

import math

from strongfloor.sim.concrete import STEEL_MODULUS

_HARDENING = 0.01 * STEEL_MODULUS


class BondedBar:
    """Bond is twice the concrete's tensile strength where the bar is elastic, and half that after yield."""

    def __init__(self, diameter: float, fy: float, ft: float) -> None:
        self._fy = fy
        self._elastic_decay = 8 * ft / diameter  # the stress that bond takes from each mm of bar
        self._plastic_decay = 4 * ft / diameter
        self._slip_at_yield = fy**2 / (2 * STEEL_MODULUS * self._elastic_decay)

    def strain(self, distance: float, slip: float, greatest_slip: float) -> float:
        """At a distance from the crack. `slip` is its pull-out from one face; what has yielded stays."""
        excess = self._excess(greatest_slip)
        yielded = excess / self._plastic_decay
        at_crack = min(self._fy, math.sqrt(2 * STEEL_MODULUS * self._elastic_decay * slip))
        elastic = max(at_crack - self._elastic_decay * max(distance - yielded, 0.0), 0.0) / STEEL_MODULUS
        return elastic + max(excess - self._plastic_decay * distance, 0.0) / _HARDENING

    def _excess(self, slip: float) -> float:
        """The stress above yield at the crack, at which the yielded length makes up the slip beyond yield."""
        beyond, at_yield = max(slip - self._slip_at_yield, 0.0), self._fy / STEEL_MODULUS
        root = math.sqrt(at_yield**2 + 2 * beyond * self._plastic_decay / _HARDENING)
        return _HARDENING * (root - at_yield)
