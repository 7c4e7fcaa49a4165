"""A pre-cracked joint pushed off in a testing machine."""

import math

from strongfloor.sim import concrete
from strongfloor.sim.hysteresis import Backbone, Opening, PinchedSpring
from strongfloor.sim.setups.setup import Jack, Properties, Setup

_SLIP_AT_PEAK = 0.55  # mm
_CUBE = 1 / 0.85  # cube strength over cylinder strength
_KINK_LENGTH = 3.5  # bar diameters over which a bar bends across the crack
_RIDING = 0.05  # the force rises and falls by this share as the faces ride over the aggregate


def interlock_strength(fc: float, clamping: float) -> float:
    """Shear stress that a crack carries, in MPa (Walraven, Frénay and Pruijssers, 1987)."""
    cube = _CUBE * fc
    return 0.822 * math.pow(cube, 0.406) * math.pow(clamping, 0.159 * math.pow(cube, 0.303))


class CrackJoint(Setup):
    """Aggregate interlock, clamped by the bars. As it grinds down, the kinked bars take over in tension."""

    STATE = ("integrity", "_interlock", "_opening")

    def __init__(self, given: Properties, strength: float, stiffness: float) -> None:
        area = given("joint_length", "mm") * given("joint_thickness", "mm")
        fy = given("fy", "MPa")
        self._bars = 1e-3 * given("bar_area", "mm2") * fy
        self._yield_strain = fy / given("es", "MPa", concrete.STEEL_MODULUS)
        self._kink_length = _KINK_LENGTH * given("bar_diameter", "mm")
        self._aggregate = given("aggregate", "mm", 20.0)
        peak = 1e-3 * area * interlock_strength(given("fc", "MPa"), 1e3 * self._bars / area)
        backbone = Backbone(
            2.6 * peak / _SLIP_AT_PEAK,
            0.5 * peak,
            peak,
            _SLIP_AT_PEAK,
            fall=1.2,
            residual=0.6,
            fall_shape=1.2,
        ).scaled(strength, stiffness)
        self._bars *= strength
        self._interlock = PinchedSpring(backbone, friction=0.3)
        self._opening = Opening(0.6)
        self.strength = backbone.strength
        self.stiffness = (1.05 * backbone.stiffness,)
        self.jacks = {"shear": Jack((1,), 1500, pump_speed=0.05)}

    def resist(self, slip: float) -> tuple[float]:
        ground = max(abs(slip) - 3, 0.0)
        riding = 1 + _RIDING * math.sin(4 * math.pi * ground / self._aggregate)
        kinking = self._bars * slip / math.hypot(slip, self._kink_length)
        return (self.integrity * (riding * self._interlock.move(slip) + kinking),)

    def signals(self) -> dict[str, float]:
        slip = self._interlock.displacement
        # The faces ride up on the aggregate, less and less as it is ground down.
        opening = self._opening.width(0.6 * abs(slip) / (1 + 3 * abs(slip) / self._aggregate))
        # The gauges are away from the crack, so they see yield only when it has spread to them.
        strain = self._yield_strain * (0.85 * -math.expm1(-opening / 0.14) + 0.09 * opening)
        return {
            "slip_front": 1.01 * slip,
            "slip_back": 0.99 * slip,
            "opening_1": 1.08 * opening,
            "opening_2": 0.95 * opening,
            "opening_3": 1.04 * opening,
            "opening_4": 0.93 * opening,
            "bar_1": 1.07 * strain,
            "bar_2": 0.96 * strain,
            "bar_3": 1.03 * strain,
            "bar_4": 0.94 * strain,
        }
