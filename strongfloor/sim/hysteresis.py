"""Springs with memory. Each is continuous in its displacement, however small the reversals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from strongfloor.sim.state import Stateful


@dataclass(frozen=True)
class Backbone:
    """Linear until it cracks, a curve that flattens at the peak, then a fall to a residual force."""

    stiffness: float
    cracking: float  # force
    strength: float
    at_peak: float  # displacement
    fall: float  # further displacement that takes away a fifth of the strength
    residual: float = 0.3  # share of the strength
    fall_shape: float = 1.5  # 1 falls at once; more gives a plateau and then a sharper drop

    def scaled(self, strength: float, stiffness: float) -> "Backbone":
        """A stronger or stiffer specimen, with its points still in order."""
        peak = self.strength * strength
        slope = self.stiffness * stiffness
        cracking = min(max(self.cracking * strength, 0.1 * peak), 0.85 * peak)
        # The curve may not start out steeper than the line before it.
        at_peak = max(self.at_peak * strength / stiffness, (2 * peak - cracking) / slope)
        return replace(
            self,
            stiffness=slope,
            cracking=cracking,
            strength=peak,
            at_peak=at_peak,
        )

    def force(self, displacement: float) -> float:
        at_cracking = self.cracking / self.stiffness
        if displacement <= at_cracking:
            return self.stiffness * displacement
        if displacement <= self.at_peak:
            left = (self.at_peak - displacement) / (self.at_peak - at_cracking)
            return self.strength - (self.strength - self.cracking) * left * left
        losable = 1 - self.residual
        past = min((displacement - self.at_peak) / self.fall, 100.0)
        kept = math.pow(1 - 0.2 / losable, math.pow(past, self.fall_shape))
        return self.strength * (self.residual + losable * kept)


def greatest_sum(backbones: Sequence[Backbone]) -> float:
    """The strength of springs side by side, which peak at different displacements."""
    furthest = max(backbone.at_peak for backbone in backbones)
    return max(sum(backbone.force(furthest * step / 200) for backbone in backbones) for step in range(201))


class PinchedSpring(Stateful):
    """Cracked concrete: soft while its cracks slide shut, then aiming at its furthest point so far.

    `friction` is the force left at zero displacement, as a share of the force at that point: it sets how
    fat the loops are. `wear` moves that point outwards with each large excursion, so repeats are weaker.
    `recentring`, from 0 to 1, is how nearly prestress or weight pulls it back along a line to the origin.
    """

    STATE = ("displacement", "force", "_reach", "_excursion")

    def __init__(
        self,
        backbone: Backbone,
        friction: float,
        pinch: float = 0.5,
        wear: float = 0.04,
        recentring: float = 0.0,
    ) -> None:
        self._sag = 1 - recentring
        self.backbone, self._friction, self._pinch, self._wear = backbone, friction, pinch, wear
        self._at_cracking = backbone.cracking / backbone.stiffness
        self.displacement = self.force = self._excursion = 0.0
        self._reach = [self._at_cracking, self._at_cracking]  # forwards, backwards

    @property
    def inelastic(self) -> float:
        """The part of the displacement that is in the cracks."""
        return self.displacement - self.force / self.backbone.stiffness

    @property
    def damage(self) -> float:
        """0 until it cracks, then towards 1."""
        return 1 - self._at_cracking / max(self._reach)

    def move(self, displacement: float) -> float:
        backwards = displacement < 0
        if backwards != (self.displacement < 0):
            self._leave(not backwards)
        size, sign = abs(displacement), -1.0 if backwards else 1.0
        self._excursion = max(self._excursion, size)
        reach = self._reach[backwards] = max(self._reach[backwards], size)
        reloading, unloading = self._bounds(size / reach, reach)
        trial = sign * (self.force + self.backbone.stiffness * (displacement - self.displacement))
        self.displacement, self.force = displacement, sign * min(reloading, max(unloading, trial))
        return self.force

    def _leave(self, backwards: bool) -> None:
        reach = self._reach[backwards]
        if reach > self._at_cracking and self._excursion > 0.7 * reach:
            self._reach[backwards] = reach * (1 + self._wear * self.damage)
        self._excursion = 0.0

    def _bounds(self, share: float, reach: float) -> tuple[float, float]:
        backbone = self.backbone
        top = backbone.force(reach)
        lost = 1 - top / (backbone.stiffness * reach)  # of the secant stiffness, on this side
        friction = min(self._friction * self.damage * backbone.force(max(self._reach)), 0.9 * top)
        friction_shape = friction * (1 - share)
        pinch = self._pinch * lost
        reloading = top * share * (1 - pinch + pinch * share) + friction_shape
        # Unloading starts steeply, at a slope that falls with the square root of the secant stiffness.
        steep = 1 / math.sqrt(max(1 - lost, 0.01)) - 1
        sag = self._sag * lost
        unloading = top * share * (1 - sag + sag * math.pow(share, 1 + 2 * steep)) - friction_shape
        return reloading, min(unloading, reloading)


class Opening(Stateful):
    """A crack that closes only partly, because debris and yielded bars prop it open."""

    STATE = ("widest",)

    def __init__(self, residual: float) -> None:
        self._residual = residual
        self.widest = 0.0

    def width(self, demand: float) -> float:
        self.widest = max(self.widest, demand)
        return self._residual * self.widest + (1 - self._residual) * max(demand, 0.0)
