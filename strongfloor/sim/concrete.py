"""Textbook mechanics of reinforced-concrete walls, in kN, mm and MPa."""

import math

STEEL_MODULUS = 200_000.0
_SHEAR_MODULUS_SHARE = 1 / 2.4  # Poisson's ratio of 0.2


def modulus(fc: float) -> float:
    return 4700 * math.sqrt(fc)


def tensile_strength(fc: float) -> float:
    return 0.33 * math.sqrt(fc)


def effectiveness(fc: float) -> float:
    """The share of its strength that cracked concrete keeps in a strut (Nielsen, with a floor)."""
    return max(0.7 - fc / 200, 1.7 * math.pow(fc, -1 / 3) if fc > 60 else 0.0)


def lateral_stiffness(ec: float, inertia: float, web_area: float, height: float, fixity: float) -> float:
    """Bending and shear in series. `fixity` is 3 for a cantilever and 12 in double curvature."""
    bending = height**3 / (fixity * ec * inertia)
    shear = 1.2 * height / (_SHEAR_MODULUS_SHARE * ec * web_area)
    return 1e-3 / (bending + shear)


def diagonal_cracking(ft: float, axial_stress: float, web_area: float) -> float:
    """The shear at which the principal tension at mid-depth reaches the tensile strength."""
    return 1e-3 * web_area * math.sqrt(ft * (ft + axial_stress)) / 1.5


def truss_and_arch(fc: float, steel_stress: float, thickness: float, length: float, height: float) -> float:
    """A lower-bound shear strength: a 45-degree truss on the bars, and a corner-to-corner strut.

    `steel_stress` is the ratio of the horizontal bars times their yield strength.
    """
    strut = effectiveness(fc) * fc
    truss = min(steel_stress, strut / 2)
    slope = math.hypot(height / length, 1) - height / length
    return 1e-3 * thickness * length * (0.9 * truss + slope * (strut / 2 - truss))
