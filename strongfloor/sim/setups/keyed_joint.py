"""A joint with tapered keys, crossing bars or both, in pure shear between two stubs."""

import math

from strongfloor.errors import InputError
from strongfloor.sim import concrete
from strongfloor.sim.hysteresis import Backbone, Opening, PinchedSpring, greatest_sum
from strongfloor.sim.setups.setup import Jack, Properties, Setup

_LOAD_HEIGHT = 250.0  # mm from the joint up to the line of the shear jacks
_SIDE_JACKS = 900.0  # mm either side of the centre
_GAUGES = 400.0  # mm either side of the centre
_TAPER = 0.35  # opening for each mm that the keys ride up


class KeyedJoint(Setup):
    """Its displacements are slip, closing, and the rotation of the upper stub."""

    STATE = ("integrity", "_parts", "_riding", "_displaced")

    def __init__(self, given: Properties, strength: float, stiffness: float) -> None:
        fc, key_area = given("fc", "MPa"), given("key_area", "mm2", zero=True)
        bar_area = given("bar_area", "mm2", zero=True)
        fy = given("fy", "MPa") if bar_area else 0.0
        if not key_area and not bar_area:
            raise InputError('specimen: the joint has neither keys nor bars. Give "key_area" or "bar_area".')
        backbones = []
        if key_area:
            keys = concrete.key_strength(fc, key_area) + concrete.clamping_friction(bar_area, fy)
            at_peak = 1.1 if bar_area else 1.8  # without bars the keys ride further up before they break
            backbones.append(
                Backbone(2.2 * keys / at_peak, 0.5 * keys, keys, at_peak, fall=1.1, residual=0.2)
            )
        if bar_area:
            dowels = concrete.dowel_strength(fc, bar_area, fy)
            backbones.append(Backbone(2 * dowels, 0.6 * dowels, dowels, 2.5, fall=15, residual=0.6))
        backbones = [backbone.scaled(strength, stiffness) for backbone in backbones]
        self._parts = [PinchedSpring(backbone, friction=0.18, pinch=0.7, wear=0.02) for backbone in backbones]
        self._taper = _TAPER if key_area else 0.02
        self._yield_strain = fy / given("es", "MPa", concrete.STEEL_MODULUS)
        self._riding = Opening(0.3)
        self._displaced = [0.0, 0.0, 0.0]
        self.strength = greatest_sum(backbones)
        normal = 6000 * stiffness
        self.stiffness = (sum(backbone.stiffness for backbone in backbones), normal, normal * _GAUGES**2)
        self.jacks = {
            "shear": Jack((1, 0, -_LOAD_HEIGHT), 2500, pump_speed=0.05),
            "left": Jack((0, 1, _SIDE_JACKS), 300, pump_speed=0.05),
            "right": Jack((0, 1, -_SIDE_JACKS), 300, pump_speed=0.05),
        }

    def resist(self, slip: float, closing: float, rotation: float) -> tuple[float, float, float]:
        self._displaced = [slip, closing, rotation]
        shear = sum([part.move(slip) for part in self._parts])
        lift = self._riding.width(self._taper * slip * slip / (0.3 + abs(slip)) / (1 + abs(slip) / 8))
        return self.integrity * shear, self.stiffness[1] * (closing + lift), self.stiffness[2] * rotation

    def signals(self) -> dict[str, float]:
        slip, closing, rotation = self._displaced
        # A bar bends with the slip, and its two faces share the stretch of the opening.
        bending = 1.6 * self._yield_strain * math.asinh(slip / 0.8)
        stretch = self._yield_strain * math.asinh(max(-closing, 0.0) / 0.25)
        return {
            "slip_front": 1.01 * slip,
            "slip_back": 0.99 * slip,
            "opening_left": -closing - _GAUGES * rotation,
            "opening_right": -closing + _GAUGES * rotation,
            "bar_1": stretch + bending,
            "bar_2": stretch - bending,
        }
