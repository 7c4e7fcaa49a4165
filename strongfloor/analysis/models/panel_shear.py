"""Shear strength of a framed wall from its panel alone: Tomii-Esaki, Sugano and Yamada."""

import numpy as np

from strongfloor.analysis.models.base import Range, model, refuse
from strongfloor.analysis.models.section import column_spacing, holding, panel_length
from strongfloor.analysis.models.terms import KGF_CM2, Values

_TESTED_FC = Range("fc", 18, 24)
_THIN_PANEL = Range(
    "thickness / column_depth",
    0,
    0.3,
    lambda v: v["thickness"] / v["column_depth"],
    "Thicker panels reached only 0.55 to 0.85 of this strength.",
)


@model(
    "tomii-esaki",
    "Tomii and Esaki, in Tokuhiro et al., eq. 19-a",
    series=("framed-wall",),
    mode="shear",
    ranges=(_TESTED_FC, Range("wall_ratio", 0.0025, 0.005)),
)
def tomii_esaki_strength(
    fc: Values, length: Values, thickness: Values, column_depth: Values, wall_ratio: Values
) -> Values:
    """Shear strength of a framed wall whose panel fails by slip.

    Tokuhiro et al., eq. 19-a, in kN. `wall_ratio` is the smaller of the two directions'. The full formula
    is the lesser of this and `tomii_esaki_column_strength`, which is unverified and so kept apart.
    """
    stress = (2.4 * np.sqrt(fc / KGF_CM2) + 3400 * wall_ratio) * KGF_CM2
    return stress * thickness * column_spacing(length, column_depth) / 1000


@model(
    "tomii-esaki-column",
    "Tomii and Esaki, in Tokuhiro et al., eqs. 19-c, 20 and 21",
    series=("framed-wall",),
    mode="shear",
    caution=lambda _: (
        "Unverified: eqs. 20 and 21 are damaged in the source, and no printed value confirms them."
    ),
)
def tomii_esaki_column_strength(
    length: Values,
    thickness: Values,
    clear_height: Values,
    column_width: Values,
    column_depth: Values,
    tension_area: Values,
    tension_fy: Values,
    wall_ratio: Values,
    wall_fy: Values,
    axial_load: Values,
) -> Values:
    """Shear strength of a framed wall whose columns shear (unverified).

    Tokuhiro et al., eqs. 19-c, 20 and 21 as they read, in kN, for the paper's case: cracks at 45 degrees,
    the sum of psi zero, and the same bars both ways.
    """
    clear = panel_length(length, column_depth)
    panel, column = thickness * clear, column_width * column_depth
    mesh = wall_ratio * wall_fy
    mesh = np.minimum(mesh, 0.4 * mesh + 18 * KGF_CM2)
    bars = tension_area * tension_fy
    bars = np.minimum(bars, 0.3 * bars + 56 * KGF_CM2 * column)
    a = (
        mesh * (clear_height - 2 * column_depth) / clear
        + 2 * (8.58 * KGF_CM2 * column + 0.374 * bars) / panel
        + 0.262 * (mesh + 1000 * axial_load / panel)
    )
    b = (
        1
        + column_depth / clear
        - (1 - 0.262) * (1 + (2 * column_depth - clear_height * np.sqrt(0.5)) / clear)
    )
    refuse(b <= 0, "The panel is too low for eq. 21. Check clear_height and length.")
    return holding(a / b * thickness * column_spacing(length, column_depth) / 1000)


@model(
    "sugano",
    "Sugano, in Tokuhiro et al., eq. 22",
    series=("framed-wall",),
    mode="shear",
    ranges=(_TESTED_FC, _THIN_PANEL),
)
def sugano_strength(
    fc: Values,
    length: Values,
    height: Values,
    thickness: Values,
    column_depth: Values,
    wall_ratio: Values,
    wall_fy: Values,
) -> Values:
    """Shear strength of a framed wall, as a brace 5.6 thicknesses wide plus the bars.

    Tokuhiro et al., eq. 22, in kN. `height` is to the axis of the beam.
    """
    span = column_spacing(length, column_depth)
    brace = 5.6 * thickness**2 * fc * span / np.hypot(span, height)
    strength: Values = (brace + wall_ratio * wall_fy * thickness * height) / 1000
    return strength


@model(
    "yamada",
    "Yamada, in Tokuhiro et al., eq. 23",
    series=("framed-wall",),
    mode="shear",
    ranges=(_TESTED_FC, _THIN_PANEL),
)
def yamada_strength(
    fc: Values, length: Values, height: Values, thickness: Values, column_depth: Values
) -> Values:
    """Shear strength of a framed wall, as a diagonal brace of concrete alone.

    Tokuhiro et al., eq. 23, in kN. `height` is to the axis of the beam.
    """
    span = column_spacing(length, column_depth)
    return 2 / 3 * fc * span * thickness * span * height / (span**2 + height**2) / 1000
