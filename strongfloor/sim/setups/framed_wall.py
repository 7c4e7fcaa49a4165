"""A one-storey panel in a reinforced-concrete or steel-encased frame, or the open frame."""

import math

from strongfloor.sim import concrete
from strongfloor.sim.hysteresis import Backbone, Opening, PinchedSpring, greatest_sum
from strongfloor.sim.setups.setup import Jack, Properties, Setup

_GROWTH = 0.2  # rise for each mm of sway in the cracks
_CRACK_SPACING = 150.0  # mm


class FramedWall(Setup):
    """Panel and frame side by side: the panel crushes first. Its displacements are sway and shortening."""

    STATE = ("integrity", "_parts", "_growth", "_diagonal", "_shortening")

    def __init__(self, given: Properties, strength: float, stiffness: float) -> None:
        self._height = height = given("height", "mm")
        length, thickness = given("length", "mm"), given("thickness", "mm", zero=True)
        fc, clear = given("fc", "MPa"), given("clear_height", "mm", height)
        width, depth = given("column_width", "mm"), given("column_depth", "mm")
        ec = given("ec", "MPa", concrete.modulus(fc))
        sway, shear = _frame_strengths(given, fc, clear, length)
        frame = min(sway, shear)
        columns = 2 * concrete.lateral_stiffness(ec, width * depth**3 / 12, width * depth, clear, fixity=8)
        fall = (0.006 if shear < sway else 0.03) * height
        backbones = [Backbone(columns, 0.4 * frame, frame, 0.009 * height, fall, residual=0.4)]
        area = 2 * width * depth + thickness * (length - 2 * depth)
        if thickness:
            steel = given("wall_ratio", "", zero=True) * given("wall_fy", "MPa")
            inertia = thickness * length**3 / 12 + width * depth * (length - depth) ** 2 / 2
            web, ft = thickness * length, given("ft", "MPa", concrete.tensile_strength(fc))
            panel = Backbone(
                0.7 * concrete.lateral_stiffness(ec, inertia, web, height, fixity=3),
                concrete.diagonal_cracking(ft, 0.0, web),
                concrete.truss_and_arch(fc, steel, thickness, length, clear),
                at_peak=0.004 * height,
                fall=0.003 * height,
                residual=0.15,
            )
            backbones.append(panel)
        backbones = [backbone.scaled(strength, stiffness) for backbone in backbones]
        self._parts = [PinchedSpring(backbone, friction=0.15, pinch=0.6) for backbone in backbones]
        self._growth, self._diagonal, self._shortening = Opening(0.3), Opening(0.3), 0.0
        self._slope = math.atan2(clear, length - 2 * depth)
        self.strength = greatest_sum(backbones)
        self.stiffness = (sum(b.stiffness for b in backbones), 1e-3 * stiffness * ec * area / height)
        self.jacks = {"lateral": Jack((1, 0), 400), "axial": Jack((0, 1), 80, pump_speed=0.2)}

    def resist(self, sway: float, shortening: float) -> tuple[float, float]:
        self._shortening = shortening
        shear = sum([part.move(sway) for part in self._parts])
        growth = self._growth.width(_GROWTH * abs(self._parts[-1].inelastic))
        return self.integrity * shear, self.stiffness[1] * (shortening + growth)

    def signals(self) -> dict[str, float]:
        sway, cracked = self._parts[0].displacement, self._parts[-1].inelastic
        width = self._diagonal.width(abs(cracked) / self._height * _CRACK_SPACING)
        along, swelling = sway * math.cos(self._slope), -self._shortening * math.sin(self._slope)
        bending, squeeze = 0.25 * sway / self._height, max(self._shortening, 0.0) / self._height
        return {
            "top_front": 1.01 * sway,
            "top_back": 0.99 * sway,
            "diagonal_1": swelling + along,
            "diagonal_2": swelling - along,
            "crack_width": width,
            "bar_wall": width / 170,
            "bar_left": max(bending, 0.4 * bending) - squeeze,
            "bar_right": max(-bending, -0.4 * bending) - squeeze,
        }


def _frame_strengths(given: Properties, fc: float, clear: float, length: float) -> tuple[float, float]:
    """The load at which the columns' feet and the beam's ends hinge, and at which both columns shear."""
    width, depth = given("column_width", "mm"), given("column_depth", "mm")
    lever = 2 * given("effective_depth", "mm", 0.85 * depth) - depth
    moment = 1e-3 * given("face_area", "mm2") * given("tension_fy", "MPa") * lever
    hoops = given("hoop_ratio", "", zero=True) * given("hoop_fy", "MPa")
    shear = concrete.truss_and_arch(fc, hoops, width, depth, clear, cotangent=2, lever=lever / depth)
    if steel_depth := given("steel_depth", "mm", 0.0, zero=True):
        flange, web_fy = given("flange_thickness", "mm"), given("web_fy", "MPa")
        web, web_depth = given("web_thickness", "mm", 0.0, zero=True), steel_depth - 2 * flange
        flanges = given("flange_width", "mm") * flange * given("flange_fy", "MPa") * (steel_depth - flange)
        moment += 1e-3 * (flanges + web * web_depth**2 / 4 * web_fy)
        lattice = given("lattice_area", "mm2", 0.0, zero=True) * math.sin(given("lattice_angle", "", 1.0))
        shear += 1e-3 * web_fy * (web * web_depth / math.sqrt(3) + lattice)
    axial = given("axial_load", "kN", zero=True) / 2
    column = moment + concrete.moment_from_axial_load(axial, fc, width, depth)
    beam = moment * (length - depth) / max(length - 2 * depth, depth)  # at the column's axis
    return 2 * (column + min(beam, column)) / clear, 2 * shear
