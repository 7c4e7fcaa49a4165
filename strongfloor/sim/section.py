"""A fibre section of a wall with boundary columns: plane sections, in kN, mm and MPa."""

from bisect import bisect
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from strongfloor.errors import InputError
from strongfloor.records import Floats
from strongfloor.sim.concrete import STEEL_MODULUS

_FIBRES = 120
_COVER = 25.0  # mm; it has spalled by the time of the peak


class Bending(NamedTuple):
    """A section bent further and further under a constant axial load."""

    curvatures: list[float]
    moments: list[float]
    stretches: list[float]  # the strain at the centre, less that under the axial load alone

    def stretch_at(self, curvature: float) -> float:
        """Beyond the last point the neutral axis stays where it is."""
        place = bisect(self.curvatures, curvature)
        if place == len(self.curvatures):
            return self.stretches[-1] * curvature / self.curvatures[-1]
        low, high = self.curvatures[place - 1 : place + 1]
        before, after = self.stretches[place - 1 : place + 1]
        return before + (after - before) * (curvature - low) / (high - low)


@dataclass(frozen=True)
class BarbellSection:
    length: float
    thickness: float
    column_width: float
    column_depth: float
    fc: float
    ec: float
    column_bars: tuple[float, float]  # area in one column, and yield strength
    web_bars: tuple[float, float]

    @property
    def area(self) -> float:
        return self.length * self.thickness + 2 * self._flange

    @property
    def inertia(self) -> float:
        return self.thickness * self.length**3 / 12 + 2 * self._flange * self.column_lever**2

    @property
    def column_lever(self) -> float:
        return (self.length - self.column_depth) / 2

    @property
    def _flange(self) -> float:
        return (self.column_width - self.thickness) * self.column_depth

    def bend(self, axial_load: float) -> Bending:
        curvatures = np.linspace(0, 0.02 / self.length, 41)
        low, high = np.full(41, -self._at_peak), np.full(41, 0.02)
        if self._resultants(low[:1], curvatures[:1])[0][0] > -axial_load:
            raise InputError("specimen.axial_load: it would crush the simulated wall. Check its unit.")
        for _ in range(30):
            centre = (low + high) / 2
            tension, moments = self._resultants(centre, curvatures)
            too_long = tension > -axial_load
            low, high = np.where(too_long, low, centre), np.where(too_long, centre, high)
        return Bending(curvatures.tolist(), moments.tolist(), (centre - centre[0]).tolist())

    @property
    def _at_peak(self) -> float:
        return 1.5 * self.fc / self.ec

    def _resultants(self, centre: Floats, curvatures: Floats) -> tuple[Floats, Floats]:
        slice_ = self.length / _FIBRES
        places = (np.arange(_FIBRES) + 0.5) * slice_ - self.length / 2
        in_column = np.abs(places) > self.length / 2 - self.column_depth
        widths = np.where(in_column, self.column_width, self.thickness) - 2 * _COVER
        widths = np.maximum(widths, 0.5 * self.thickness) * (np.abs(places) < self.length / 2 - _COVER)
        strains = centre[:, None] + curvatures[:, None] * places
        squeezed = np.clip(-strains / self._at_peak, 0, 1)
        forces = -0.85 * self.fc * (1.5 * squeezed - 0.5 * squeezed**3) * widths * slice_
        for (area, fy), there in (
            ((2 * self.column_bars[0], self.column_bars[1]), in_column),
            (self.web_bars, ~in_column),
        ):
            forces += np.clip(STEEL_MODULUS * strains, -fy, fy) * area * there / max(there.sum(), 1)
        return 1e-3 * forces.sum(axis=1), 1e-3 * forces @ places
