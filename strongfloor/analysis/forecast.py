"""Forecasts the load at the next peak of a cyclic test from the peaks so far.

The rules follow from how specimens behave, and nothing in them was fitted to data:

- The two directions are alike, so the one that follows changes as the one that leads has just done.
- A repeat loses what the same repeat lost at the amplitude before.
- An envelope bends over, so its next slope lies between its last one and level. The forecast takes half.

The interval is Student's, from the test's own earlier errors.
"""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from strongfloor.analysis.hysteresis.cycles import SAME_LEVEL
from strongfloor.records import StepRecord

COVERAGE = 0.9
# Before a test has shown its own scatter, a repeat is taken to be known to 5 %, on the strength of 3 peaks.
_PRIOR_SCATTER, _PRIOR_WEIGHT = 0.05, 3
_ERRORS_KEPT = 20
_EVEN_SPREAD = 1 / math.sqrt(12)  # the deviation of a slope that is anywhere between 0 and 1

Peak = tuple[float, float]  # deformation, load


class Forecast(NamedTuple):
    """`low` to `high` is meant to hold the load nine times in ten. All have the target's sign."""

    target: float
    load: float
    low: float
    high: float


class Trial(NamedTuple):
    """A peak's load, beside what was forecast from the peaks before it."""

    actual: float
    forecast: Forecast
    last_peak: float
    last_secant: float


@dataclass
class _Level:
    amplitude: float
    loads: list[float]  # one for each visit


class _Forecaster:
    """Works in logarithms of sizes, so that units do not matter and errors are relative."""

    def __init__(self) -> None:
        self._levels: dict[bool, list[_Level]] = {True: [], False: []}
        self._errors: deque[float] = deque(maxlen=_ERRORS_KEPT)

    def forecast(self, target: float) -> Forecast | None:
        from scipy.special import stdtrit

        if not target or not math.isfinite(target) or (guess := self._guess(target)) is None:
            return None
        weight = _PRIOR_WEIGHT + len(self._errors)
        scale = math.sqrt((_PRIOR_WEIGHT + sum(error**2 for error in self._errors)) / weight)
        reach = min(float(stdtrit(weight, (1 + COVERAGE) / 2)) * scale * guess[1], 5.0)
        load, *bounds = (math.copysign(math.exp(guess[0] + offset), target) for offset in (0, -reach, reach))
        return Forecast(target, load, min(bounds), max(bounds))

    def add(self, deformation: float, load: float) -> None:
        if not 0 < deformation * load < math.inf:
            return  # a gap, or a specimen that no longer resists
        size, strength = math.log(abs(deformation)), math.log(abs(load))
        if guess := self._guess(deformation):
            self._errors.append((strength - guess[0]) / guess[1])
        levels = self._levels[deformation > 0]
        if not levels or _beyond(size, levels[-1]):
            levels.append(_Level(size, [strength]))
        elif _repeats(size, levels[-1]):
            levels[-1].loads.append(strength)

    def _guess(self, target: float) -> tuple[float, float] | None:
        """The load, and its standard deviation before the test's own errors scale it."""
        size, own, other = math.log(abs(target)), self._levels[target > 0], self._levels[target < 0]
        if not own:
            return _extrapolate(other, size) if other else None
        level = own[-1]
        leads = other[-1] if other and _repeats(size, other[-1]) else None
        if _beyond(size, level):
            if leads and len(other) > 1 and _repeats(level.amplitude, other[-2]):
                return level.loads[0] + leads.loads[0] - other[-2].loads[0], _PRIOR_SCATTER
            return _extrapolate(own, size)
        if not _repeats(size, level):  # a smaller cycle points at the last large one
            shrink = size - level.amplitude
            return level.loads[-1] + shrink, math.hypot(_PRIOR_SCATTER, _EVEN_SPREAD * shrink)
        visit = len(level.loads)
        like = next((each for each in (leads, *own[-2:-1]) if each and len(each.loads) > visit), None)
        return level.loads[-1] + (like.loads[visit] - like.loads[visit - 1] if like else 0), _PRIOR_SCATTER


def _beyond(size: float, level: _Level) -> bool:
    return size - level.amplitude > math.log(SAME_LEVEL[1])


def _repeats(size: float, level: _Level) -> bool:
    return not _beyond(size, level) and size - level.amplitude >= math.log(SAME_LEVEL[0])


def _extrapolate(levels: Sequence[_Level], size: float) -> tuple[float, float]:
    last, slope = levels[-1], 1.0  # elastic, until two levels show otherwise
    if len(levels) > 1:
        slope = min((last.loads[0] - levels[-2].loads[0]) / (last.amplitude - levels[-2].amplitude), 1.0)
    growth = size - last.amplitude
    # Once the envelope falls, it is not expected to level out.
    return last.loads[0] + growth * min(slope, slope / 2), math.hypot(_PRIOR_SCATTER, _EVEN_SPREAD * growth)


def forecast_next_peak(peaks: Iterable[Peak], target: float) -> Forecast | None:
    """The load expected when the deformation reaches `target`; None until there has been a peak."""
    forecaster = _Forecaster()
    for peak in peaks:
        forecaster.add(*peak)
    return forecaster.forecast(target)


def peaks_of(steps: Iterable[StepRecord]) -> list[Peak]:
    """The peaks that a test's steps have reached."""
    return [
        (step.deformation, step.load)
        for step in steps
        if step.kind == "ramp"
        and step.point == "peak"
        and step.result == "reached"
        and step.cycle is not None
        if step.deformation is not None and step.load is not None
    ]


def hindcast(peaks: Iterable[Peak]) -> list[Trial]:
    """Each peak forecast from those before it, once its side has had one.

    The two naive forecasts take the last peak on the same side: its load, and its secant stiffness.
    """
    forecaster, last, trials = _Forecaster(), dict[bool, Peak](), []
    for deformation, load in peaks:
        before = last.get(deformation > 0)
        if before and (forecast := forecaster.forecast(deformation)):
            trials.append(Trial(load, forecast, before[1], before[1] / before[0] * deformation))
        forecaster.add(deformation, load)
        last[deformation > 0] = deformation, load
    return trials
