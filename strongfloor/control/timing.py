"""How well this computer keeps up with the control period."""

import statistics
from collections import deque

from strongfloor.control.messages import Finding

_PERIODS_KEPT = 500


class Timing:
    def __init__(self, period: float) -> None:
        self._period = period
        self.recent: deque[tuple[float, float]] = deque(maxlen=_PERIODS_KEPT)  # sample time passed, work

    def finding(self) -> Finding:
        rate = len(self.recent) / sum(passed for passed, _ in self.recent)
        work = [seconds * 1000 for _, seconds in self.recent]
        message = (
            f"The loop runs {rate:.1f} times a second of the {1 / self._period:.1f} planned. "
            f"From scan to command takes {statistics.median(work):.2f} ms, at worst {max(work):.2f} ms."
        )
        keeps_up = rate * self._period > 0.9
        return Finding("loop timing", keeps_up, message + " Lower sampling.control_rate." * (not keeps_up))
