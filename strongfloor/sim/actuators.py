"""What moves the jacks: a servo controller, or a person at a hand pump."""

import math
from collections import deque

from strongfloor.plan.motion import Actuator
from strongfloor.sim.state import Stateful

_DELAY = 0.015  # s, from a command to the valve
_LAG = 0.05  # s, the time constant of the servo's own position loop
SERVO_TIME = _DELAY + _LAG
_SPARE_SPEED = 1.5  # a plan's limits are set inside what the machine can do
_SPARE_STROKE = 0.02
_RELIEF = 10.0  # the relief valve's flow at twice the capacity, in full speeds


class Servo(Stateful):
    """Follows its command with delay and lag, within its speed, stroke and force."""

    STATE = ("position", "command", "_target")

    def __init__(self, actuator: Actuator) -> None:
        low, high = actuator.stroke
        spare = _SPARE_STROKE * (high - low)
        self._low, self._high = low - spare, high + spare
        self._speed = _SPARE_SPEED * actuator.max_speed
        self._capacity = actuator.capacity or math.inf
        self._in_transit: deque[tuple[float, float]] = deque()
        # The specimen is put in with the ram retracted as far as zero, or at mid-stroke.
        self.home = 0.0 if low <= 0 <= high else (low + high) / 2
        self.position = self.command = self._target = self.home
        self.stalled = False

    def write(self, position: float, time: float) -> None:
        self.command = position
        self._in_transit.append((time + _DELAY, position))

    def advance(self, time: float, dt: float, force: float) -> None:
        while self._in_transit and self._in_transit[0][0] <= time + dt / 2:
            self._target = self._in_transit.popleft()[1]
        if self.stalled:
            return
        most = self._speed * dt
        load = force / self._capacity
        # Flow falls to nothing over the last 2 % of the capacity; beyond it the ram is pushed back.
        forwards = most * min(1.0, (1 - load) * (50 if load < 1 else _RELIEF))
        backwards = most * min(1.0, (1 + load) * (50 if load > -1 else _RELIEF))
        wanted = (self._target - self.position) * -math.expm1(-dt / _LAG)
        moved = self.position + min(forwards, max(-backwards, wanted))
        self.position = min(self._high, max(self._low, moved))


class HandPump(Stateful):
    """A person who pumps in strokes, watches a read-out, and eases off near the target."""

    STATE = ("position",)
    _STROKE = 1.6  # s: half pushing the lever, half lifting it
    _EASE = 1.5  # s: how soon the person means to close what is left

    def __init__(self, speed: float) -> None:
        self._speed = speed  # mm/s, on average
        self.position = self.home = 0.0
        self.stalled = False

    def advance(self, time: float, dt: float, distance: float) -> None:
        """`distance` is the travel that the person reckons is still needed."""
        push = math.pi * math.sin(2 * math.pi * time / self._STROKE)
        if push > 0 and not self.stalled:
            speed = min(self._speed, max(0.04 * self._speed, abs(distance) / self._EASE))
            self.position += math.copysign(speed * push * dt, distance)
