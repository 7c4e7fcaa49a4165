"""The neutral axis of a section, from a row of strain gauges."""

from typing import NamedTuple

import numpy as np

from strongfloor.analysis.models.base import Range, model, refuse
from strongfloor.analysis.models.terms import Array, Values

# With less difference than this over the row, the axis is wherever noise puts it.
_LEAST_STRAIN_DIFFERENCE = 20e-6


class NeutralAxis(NamedTuple):
    depth: Values
    curvature: Values
    r_squared: Values


@model(
    "neutral-axis",
    "Tano et al., section 3 (5)",
    series=("multistorey-wall",),
    ranges=(Range("r_squared", 0.9, 1, lambda v: v["r_squared"], "The section has not stayed plane."),),
)
def neutral_axis(strains: Array, positions: Array, yield_strain: Values = 1.0) -> NeutralAxis:
    """Where a straight line through a row of strains crosses zero.

    Tano et al., section 3 (5), in mm from the edge that `positions` are measured from. The last axis of
    `strains` runs along the row. Missing gauges are left out, and so are those past `yield_strain`.
    """
    refuse(
        positions.ndim != 1 or strains.shape[-1:] != positions.shape or np.ptp(positions) == 0,
        "strains and positions must list the same gauges, in at least two different places.",
    )
    used = np.abs(strains) <= np.asarray(yield_strain)[..., None]
    count = used.sum(axis=-1)

    def centred(values: Array) -> tuple[Array, Array]:
        mean = np.where(used, values, 0).sum(axis=-1) / count
        return mean, np.where(used, values - mean[..., None], 0)

    (mean_position, x), (mean_strain, y) = centred(positions), centred(strains)
    xx, xy, yy = (x * x).sum(axis=-1), (x * y).sum(axis=-1), (y * y).sum(axis=-1)
    curvature = xy / xx
    bent = np.abs(curvature) * np.ptp(positions) >= _LEAST_STRAIN_DIFFERENCE
    depth = np.where(bent, mean_position - mean_strain / curvature, np.nan)
    return NeutralAxis(depth, curvature, np.where(bent, xy**2 / (xx * yy), np.nan))
