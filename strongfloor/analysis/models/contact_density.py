"""Stress transfer across a rough crack, by Li and Maekawa's contact density."""

from typing import NamedTuple

import numpy as np

from strongfloor.analysis.models.base import Range, model
from strongfloor.analysis.models.terms import Values

# A contact is crushed, and carries no more, once it has been pressed in this far (mm).
_CRUSHING = 0.04

TESTED_FC = Range("fc", 23, 36)


class CrackStresses(NamedTuple):
    shear_stress: Values
    normal_stress: Values


@model(
    "contact-density",
    "Arai et al., eq. 5",
    series=("crack-joint",),
    ranges=(
        TESTED_FC,
        Range("opening / aggregate", 0, 0.5, lambda v: v["opening"] / v["aggregate"], "Contact is lost."),
    ),
)
def contact_density(fc: Values, opening: Values, slip: Values, aggregate: Values = 20.0) -> CrackStresses:
    """Shear and normal stress on a crack that has opened and slipped.

    Arai et al., eq. 5, in MPa and mm, with beta as the arcsine: the paper misprints an arccosine.
    Shear takes the sign of the slip.
    """
    along, across = np.abs(slip), opening
    # The floor keeps the closed, unslipped crack at zero stress instead of 0/0.
    squared = np.maximum(along**2 + across**2, 1e-200)
    radius = np.sqrt(squared)
    crushed_from = (_CRUSHING * along + across * np.sqrt(np.maximum(squared - _CRUSHING**2, 0))) / squared
    sin = np.where(along < _CRUSHING, 1.0, np.minimum(crushed_from, 1.0))
    cos = np.sqrt(1 - sin * sin)
    sin3, cos3 = sin * sin * sin, cos * cos * cos

    shear = (along * sin3 + across * cos3 - along * across / radius) / 3 + 0.5 * _CRUSHING * cos * cos
    normal = (
        (across * sin3 - along * cos3 + (along**2 + 2 * across**2) / radius) / 3
        - across * sin
        + _CRUSHING * (np.arccos(sin) - sin * cos) / 2
    )
    in_contact = np.maximum(1 - np.exp(1 - 0.5 * aggregate / np.maximum(across, 1e-200)), 0)
    stiffness = 2 / np.pi * 13.7 * np.cbrt(fc) / _CRUSHING * in_contact
    return CrackStresses(np.sign(slip) * stiffness * np.maximum(shear, 0), stiffness * np.maximum(normal, 0))
