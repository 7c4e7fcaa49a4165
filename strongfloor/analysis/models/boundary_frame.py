"""The frame around a wall panel: its strength, how it fails, how large it should be, and what it confines."""

from typing import NamedTuple

import numpy as np

from strongfloor.analysis.models.base import Range, model, refuse
from strongfloor.analysis.models.section import (
    EncasedSteel,
    axial_moment,
    column_spacing,
    holding,
    panel_length,
)
from strongfloor.analysis.models.terms import Values

_SERIES = ("framed-wall",)
_TESTED_FC = Range("fc", 18, 24)


class FrameStrength(NamedTuple):
    strength: Values
    by_hinges: Values
    by_shear: Values
    fails_in_shear: Values


class Confinement(NamedTuple):
    k: Values
    panel_load: Values


class FrameSize(NamedTuple):
    satisfied: Values
    least_area: Values
    least_size: Values


@model("frame-strength", "Tokuhiro et al., eqs. 1 to 10", series=_SERIES, ranges=(_TESTED_FC,))
def frame_strength(
    fc: Values,
    length: Values,
    height: Values,
    column_width: Values,
    column_depth: Values,
    effective_depth: Values,
    face_area: Values,
    tension_fy: Values,
    hoop_ratio: Values,
    hoop_fy: Values,
    axial_load: Values,
    steel_depth: Values = 0.0,
    flange_width: Values = 0.0,
    flange_thickness: Values = 0.0,
    flange_fy: Values = 0.0,
    web_thickness: Values = 0.0,
    web_fy: Values = 0.0,
    lattice_area: Values = 0.0,
    lattice_angle: Values = 0.0,
) -> FrameStrength:
    """Strength of an RC or SRC portal frame without its panel, and whether it hinges or shears.

    Tokuhiro et al., eqs. 1 to 10, in kN. Beam and columns have one section. The mode it predicts can be
    trusted only where `frame_size` is satisfied.
    """
    refuse(effective_depth > column_depth, "effective_depth exceeds column_depth. Check both.")
    refuse(flange_width >= column_width, "column_width must exceed flange_width. Check both.")
    steel = EncasedSteel(
        steel_depth,
        flange_width,
        flange_thickness,
        flange_fy,
        web_thickness,
        web_fy,
        lattice_area,
        lattice_angle,
    )
    bars = face_area * tension_fy
    beam = 0.9 * bars * effective_depth + steel.plastic_moment
    column = 0.8 * bars * column_depth + steel.plastic_moment
    column = column + axial_moment(1000 * axial_load / 2, column_width, column_depth, fc)
    # The beam hinges at the column's face, so its moment grows on the way to the column's axis.
    to_axis = column_spacing(length, column_depth) / panel_length(length, column_depth)
    hinges = holding(2 * (to_axis * beam + column) / height / 1000)

    allowable, hoops = 1.5 * fc / 30, hoop_ratio * hoop_fy
    stress = 1.5 * allowable + 0.5 * hoops
    beside_flanges = 2 * (1 - flange_width / column_width) * allowable + hoops
    stress = np.where(flange_width > 0, np.minimum(stress, beside_flanges), stress)
    shear = 2 * (stress * column_width * 7 / 8 * effective_depth + steel.shear_strength) / 1000
    return FrameStrength(np.minimum(hinges, shear), hinges, shear, np.heaviside(hinges - shear, 0))


@model("confinement", "Tokuhiro et al., eqs. 11 to 13", series=_SERIES, ranges=(_TESTED_FC,))
def confinement(
    peak_load: Values,
    frame_load: Values,
    fc: Values,
    length: Values,
    thickness: Values,
    column_depth: Values,
    wall_ratio: Values,
    wall_fy: Values,
) -> Confinement:
    """How well a frame confined its panel in a test: the concrete's shear stress over fc.

    Tokuhiro et al., eqs. 11 to 13. `frame_load` is `frame_strength` for the mode that was seen.
    """
    refuse(
        frame_load > peak_load, "frame_load exceeds peak_load, which leaves the panel nothing. Check both."
    )
    panel = peak_load - frame_load
    stress = 1000 * panel / (thickness * panel_length(length, column_depth))
    return Confinement((stress - wall_ratio * wall_fy) / fc, panel)


@model("frame-size", "AIJ RC standard (1982), in Tokuhiro et al.", series=_SERIES)
def frame_size(
    length: Values, clear_height: Values, thickness: Values, column_width: Values, column_depth: Values
) -> FrameSize:
    """Whether a frame is as large as recommended to keep its panel from failing abruptly.

    With s the panel's shorter side: an area of s t / 2, and a width and depth of sqrt(s t / 3) and 2 t.
    """
    panel = np.minimum(panel_length(length, column_depth), clear_height) * thickness
    area, size = panel / 2, np.maximum(np.sqrt(panel / 3), 2 * thickness)
    spare = np.minimum(column_width * column_depth / area, np.minimum(column_width, column_depth) / size)
    return FrameSize(np.heaviside(spare - 1, 1), area, size)
