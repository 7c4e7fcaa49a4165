"""A squat wall in double curvature between stubs, with one lateral and two vertical jacks."""

from strongfloor.sim import concrete
from strongfloor.sim.bond import BondedBar
from strongfloor.sim.hysteresis import Backbone, Opening, PinchedSpring
from strongfloor.sim.setups.setup import Jack, Properties, Setup

_END_JACK = 1000.0  # mm from the centre, on the left
_RISE_GAUGES = 600.0  # mm either side of the centre
_BOND_SLIP = 0.6  # what is left of the elastic stiffness, with the bars slipping in the stubs
_GROWTH = 0.3  # rise for each mm of sway in the cracks
_TILT = 0.2  # of the stub for each radian of drift in the cracks: the two ends never crack alike
_PULL_OUT = 0.35  # of a horizontal bar from each face, for each mm of a diagonal crack's width
_BAR_GAUGES = (("bar_1", 45.0), ("bar_2", 6.0), ("bar_3", 30.0))  # mm from the crack


class PartitionWall(Setup):
    """Its displacements are sway at mid-height of the loading frame, shortening, and stub rotation."""

    STATE = ("integrity", "_shear", "_growth", "_diagonal", "_left", "_right", "_displaced")

    def __init__(self, given: Properties, strength: float, stiffness: float) -> None:
        self._height = height = given("height", "mm")
        self._length = length = given("length", "mm")
        thickness, fc = given("thickness", "mm"), given("fc", "MPa")
        ec, ft = given("ec", "MPa", concrete.modulus(fc)), given("ft", "MPa", concrete.tensile_strength(fc))
        ratio, fy = given("wall_ratio", "", zero=True), given("wall_fy", "MPa")
        area, inertia = thickness * length, thickness * length**3 / 12
        self._edge_bars = 1e-3 * given("tension_area", "mm2") * given("tension_fy", "MPa")
        self._web_bars, self._fc, self._thickness = 1e-3 * ratio * area * fy, fc, thickness
        self._crushing = concrete.truss_and_arch(fc, ratio * fy, thickness, length, height)
        axial_load = given("axial_load", "kN", zero=True)
        self._nominal = self._capacity(axial_load)
        # The strut crushes about when the web bars yield. More of them, closer together, make it gentler.
        at_peak = height * (fy / concrete.STEEL_MODULUS) * (0.7 + 140 * ratio)
        backbone = Backbone(
            _BOND_SLIP * concrete.lateral_stiffness(ec, inertia, area, height, fixity=12),
            concrete.diagonal_cracking(ft, 1e3 * axial_load / area, area),
            self._nominal,
            at_peak,
            fall=0.0045 * height,
        ).scaled(strength, stiffness)
        self._shear = PinchedSpring(backbone, friction=0.16)
        self._growth, self._diagonal = Opening(0.35), Opening(0.3)
        self._left, self._right = Opening(0.15), Opening(0.15)
        self._crack_spacing = 0.7 * given("bar_spacing", "mm", 200.0) + 2 * given("cover", "mm", 25.0)
        self._bar = BondedBar(given("bar_diameter", "mm", 6.0), fy, ft)
        self._displaced = [0.0, 0.0, 0.0]
        self.strength = backbone.strength
        along = 1e-3 * stiffness * ec / height
        self.stiffness = (backbone.stiffness, along * area, along * inertia)
        self.jacks = {
            "lateral": Jack((1, 0, 0), 500),
            "centre": Jack((0, 1, 0), 400),
            "end": Jack((0, 1, _END_JACK), 120),
        }

    def _capacity(self, axial: float) -> float:
        """The lesser of strut crushing and of both ends hinging about their compressed toes."""
        moment = concrete.moment_from_axial_load(
            axial + self._web_bars, self._fc, self._thickness, self._length
        )
        moment += 0.9 * self._length * self._edge_bars
        return min(self._crushing, 2 * moment / self._height)

    def resist(self, sway: float, shortening: float, rotation: float) -> tuple[float, float, float]:
        self._displaced = [sway, shortening, rotation]
        shear = self._shear.move(sway)
        cracked, intact = self._shear.inelastic, 1 - 0.4 * self._shear.damage
        axial = self.stiffness[1] * (shortening + self._growth.width(_GROWTH * abs(cracked)))
        moment = self.stiffness[2] * intact * (rotation - _TILT * cracked / self._height)
        return shear * self.integrity * min(1.0, self._capacity(axial) / self._nominal), axial, moment

    def signals(self) -> dict[str, float]:
        sway, shortening, rotation = self._displaced
        top, cracked = sway - rotation * self._height / 2, self._shear.inelastic
        width = self._diagonal.width(abs(cracked) / self._height * self._crack_spacing)
        # Until it cracks, a horizontal bar only follows the concrete's sideways swelling.
        swelling = 0.2 * max(shortening, 0.0) / self._height
        rocking = 0.12 * cracked + 0.05 * sway
        slip = 0.06 * cracked + 0.01 * sway
        pull_out, greatest = _PULL_OUT * width, _PULL_OUT * self._diagonal.widest
        bars = {name: swelling + self._bar.strain(away, pull_out, greatest) for name, away in _BAR_GAUGES}
        return {
            "top_front": 1.015 * top,  # the stub twists a little
            "top_back": 0.985 * top,
            "rise_left": -shortening - _RISE_GAUGES * rotation,
            "rise_right": -shortening + _RISE_GAUGES * rotation,
            "slip_front": 1.04 * slip,
            "slip_back": 0.96 * slip,
            "opening_left": self._left.width(rocking),
            "opening_right": self._right.width(-rocking),
            "crack_width": width,
            **bars,
        }
