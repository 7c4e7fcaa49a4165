"""Puts serial instruments on a rig's time line: that of its NI device, or else of the PC."""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from strongfloor.daq.devices import DeviceError, Scans, Source
from strongfloor.plan.plan import Plan

if TYPE_CHECKING:
    from strongfloor.daq.instruments import Instruments

# After a longer stall, such as the PC sleeping, held readings would be an invention.
LONGEST_STALL = 10.0


@runtime_checkable
class Shunting(Protocol):
    """A source that may have shunt resistors."""

    def shunt(self, channel: str, on: bool) -> float:
        """Switch the resistor of a channel's bridge, and give its ohms. DeviceError if it has none."""


class PcClock:
    """Empty scans at the plan's rate, timed by the PC's monotonic clock from the first `read`."""

    def __init__(
        self,
        plan: Plan,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.rate = plan.sampling.rate
        self._scans_per_period, self._width = plan.sampling.scans_per_period, len(plan.channels)
        self._clock, self._sleep = clock, sleep
        self._origin: float | None = None
        self._next = 0

    def read(self) -> Scans:
        if self._origin is None:
            self._origin = self._clock()
        first, last = self._next, self._next + self._scans_per_period - 1
        # A deadline from the origin, so that late wakings do not add up.
        late = self._clock() - (self._origin + last / self.rate)
        if late < 0:
            self._sleep(-late)
        self._next = 1 + max(last, math.floor((self._clock() - self._origin) * self.rate))
        if late > LONGEST_STALL:
            raise DeviceError(
                f"The PC stood still for {late:.0f} s, and scans were lost. Switch off its sleep."
            )
        times = np.arange(first, self._next, dtype=np.float64) / self.rate
        return Scans(times, np.full((len(times), self._width), np.nan))

    def close(self) -> None:
        """It holds nothing."""


class MergedSource:
    """The scans of `clock`, with the instruments' latest readings written into their columns."""

    def __init__(self, clock: Source, instruments: "Instruments") -> None:
        self.clock, self._instruments = clock, instruments

    @property
    def rate(self) -> float:
        return self.clock.rate

    def read(self) -> Scans:
        times, raw, flags = self.clock.read()
        flags = np.zeros(raw.shape, np.uint8) if flags is None else flags
        self._instruments.fill(times, raw, flags)
        return Scans(times, raw, flags if flags.any() else None)

    def shunt(self, channel: str, on: bool) -> float:
        if not isinstance(self.clock, Shunting):
            raise DeviceError(f"{channel}: it is not on an NI module, so has no shunt. Connect one by hand.")
        return self.clock.shunt(channel, on)

    def close(self) -> None:
        try:
            self.clock.close()
        finally:
            self._instruments.close()
