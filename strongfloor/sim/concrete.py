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
    return max(0.7 - fc / 200, 0.3)


def lateral_stiffness(ec: float, inertia: float, web_area: float, height: float, fixity: float) -> float:
    """Bending and shear in series. `fixity` is 3 for a cantilever and 12 in double curvature."""
    bending = height**3 / (fixity * ec * inertia)
    shear = 1.2 * height / (_SHEAR_MODULUS_SHARE * ec * web_area)
    return 1e-3 / (bending + shear)


def diagonal_cracking(ft: float, axial_stress: float, web_area: float) -> float:
    """The shear at which the principal tension at mid-depth reaches the tensile strength."""
    return 1e-3 * web_area * math.sqrt(ft * (ft + axial_stress)) / 1.5


def truss_and_arch(
    fc: float,
    steel_stress: float,
    thickness: float,
    length: float,
    height: float,
    cotangent: float = 1.0,
    lever: float = 0.9,
) -> float:
    """A lower-bound shear strength: a truss on the transverse bars, and a corner-to-corner strut.

    `steel_stress` is the ratio of those bars times their yield strength. `cotangent` is that of the truss's
    diagonals, and `lever` its depth as a share of the length.
    """
    strut, spread = effectiveness(fc) * fc, 1 + cotangent**2
    truss = min(steel_stress, strut / spread)
    slope = math.hypot(height / length, 1) - height / length
    return 1e-3 * thickness * length * (lever * truss * cotangent + slope * (strut - spread * truss) / 2)


def moment_from_axial_load(axial: float, fc: float, width: float, depth: float) -> float:
    """What compression on a plastic block at one face adds to the strength of a rectangular section."""
    squash = 0.85e-3 * fc * width * depth
    pressed = min(max(axial, 0.0), squash / 2)
    return 0.5 * pressed * depth * (1 - pressed / squash)


def key_strength(fc: float, area: float) -> float:
    """Unconfined keys shear off at 4/3 of the concrete's tensile strength, 0.3 fc^(2/3)."""
    return 0.4e-3 * math.pow(fc, 2 / 3) * area


def clamping_friction(bar_area: float, fy: float) -> float:
    """Bars that an opening joint stretches to yield press its faces together."""
    return 0.66e-3 * bar_area * fy


def dowel_strength(fc: float, bar_area: float, fy: float) -> float:
    """A hinge in each bar, with the concrete under it crushed (Rasmussen)."""
    return 1e-3 * bar_area * min(1.65 * math.sqrt(fc * fy), fy)
