"""The lowest storeys of a tall wall with boundary columns, under one lateral and two vertical jacks."""

from strongfloor.errors import InputError
from strongfloor.sim import concrete
from strongfloor.sim.hysteresis import Backbone, Opening, PinchedSpring
from strongfloor.sim.section import BarbellSection
from strongfloor.sim.setups.setup import Jack, Properties, Setup

_SIDE_JACKS = 1500.0  # mm either side of the centre
_GAUGES = (0.035, 0.105, 0.25, 0.42, 0.58, 0.75, 0.895, 0.965)  # shares of the length, from the right
_STOREYS = (1.0, 0.9, 0.55)  # how much each storey's joint slips


class MultistoreyWall(Setup):
    """Its displacements are sway at the point of contraflexure, shortening, and the top stub's rotation."""

    STATE = ("integrity", "_hinge", "_growth", "_joint", "_displaced", "_curvature", "_centre")

    def __init__(self, given: Properties, strength: float, stiffness: float) -> None:
        height, fc = given("height", "mm"), given("fc", "MPa")
        self._span, self._length = given("shear_span", "mm"), given("length", "mm")
        self._above = self._span - height
        section = BarbellSection(
            self._length,
            given("thickness", "mm"),
            given("column_width", "mm"),
            given("column_depth", "mm"),
            fc,
            given("ec", "MPa", concrete.modulus(fc)),
            (given("tension_area", "mm2"), given("tension_fy", "MPa")),
            (given("vertical_area", "mm2", zero=True), given("vertical_fy", "MPa")),
        )
        if 2 * section.column_depth >= self._length:
            raise InputError('specimen.column_depth: the columns leave no panel. Check it, and "length".')
        axial_load = given("axial_load", "kN", zero=True)
        self._bending = section.bend(axial_load)
        decompression = axial_load / section.area + 1e-3 * given("ft", "MPa", concrete.tensile_strength(fc))
        web = section.thickness * self._length
        backbone = Backbone(
            concrete.lateral_stiffness(section.ec, section.inertia, web, self._span, fixity=3),
            decompression * section.inertia / (self._length / 2) / self._span,
            max(self._bending.moments) / self._span,
            at_peak=0.009 * self._span,
            fall=0.0045 * self._span,
            residual=0.4,
            fall_shape=2.5,  # the toe of the column crushes
        ).scaled(strength, stiffness)
        self._hinge = PinchedSpring(backbone, friction=0.1, pinch=0.0, wear=0.015, recentring=0.2)
        self._rigidity = 1e-3 * stiffness * section.ec * section.inertia
        self._axial_rigidity = 1e-3 * stiffness * section.ec * section.area
        # The share of the joint's strength that 1 kN of lateral force takes, by beam theory.
        flow = section.column_width * section.column_depth * section.column_lever / section.inertia
        self._joint_demand = flow * height / (strength * _joint_strength(given, height * section.thickness))
        self._joint_yield = given("wall_fy", "MPa") / concrete.STEEL_MODULUS
        self._growth, self._joint = Opening(0.15), Opening(0.3)
        self._displaced, self._curvature, self._centre = [0.0, 0.0, 0.0], 0.0, 0.0
        self.strength = backbone.strength
        self.stiffness = (backbone.stiffness, self._axial_rigidity / height, 2 * self._rigidity / height)
        self.jacks = {
            "lateral": Jack((1, 0, -self._above), 800, pump_speed=0.5),
            "left": Jack((0, 1, -_SIDE_JACKS), 600),
            "right": Jack((0, 1, _SIDE_JACKS), 600),
        }

    def resist(self, sway: float, shortening: float, rotation: float) -> tuple[float, float, float]:
        self._displaced = [sway, shortening, rotation]
        shear = self._hinge.move(sway)
        hinge_length = 0.7 * self._length
        self._curvature = (
            shear * self._span / self._rigidity + self._hinge.inelastic / self._span / hinge_length
        )
        stretch = self._bending.stretch_at(abs(self._curvature))
        axial = self.stiffness[1] * (shortening + self._growth.width(0.5 * stretch * hinge_length))
        self._centre = stretch - axial / self._axial_rigidity
        return self.integrity * shear, axial, self.stiffness[2] * (rotation - 1.05 * sway / self._span)

    def signals(self) -> dict[str, float]:
        sway, _, rotation = self._displaced
        top, used = sway - self._above * rotation, self._joint_demand * self._hinge.force
        slip = 1.2 * used**3 + 0.004 * self._hinge.inelastic
        signals = {
            "top_front": 1.005 * top,
            "top_back": 0.995 * top,
            "bar_joint": self._joint_yield * self._joint.width(1.1 * abs(slip)),
        }
        for storey, share in enumerate(_STOREYS, 1):
            signals[f"slip_{storey}"] = share * slip
        for number, place in enumerate(_GAUGES, 1):
            signals[f"strain_{number}"] = self._centre + self._curvature * (place - 0.5) * self._length
        return signals


def _joint_strength(given: Properties, joint_area: float) -> float:
    """Of one vertical joint. A wall cast in one piece has the web's bars there, and no keys to break."""
    fc, fy = given("fc", "MPa"), given("fy", "MPa", given("wall_fy", "MPa"))
    bars = given("bar_area", "mm2", given("wall_ratio", "") * joint_area)
    keys = concrete.key_strength(fc, given("key_area", "mm2", joint_area / 3, zero=True))
    return keys + concrete.clamping_friction(bars, fy) + 0.6e-3 * bars * fy
