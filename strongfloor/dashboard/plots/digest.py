"""What is worked out from a whole test, once for all who watch it."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from strongfloor.analysis.comparison import Comparison, Margin, compare, margins
from strongfloor.analysis.forecast import Forecast, Peak, forecast_next_peak, peaks_of
from strongfloor.analysis.hysteresis import Hysteresis, analyze
from strongfloor.dashboard.plots.traces import columns_of
from strongfloor.dashboard.site import site
from strongfloor.db import StoredEvent, Test
from strongfloor.errors import InputError

_SCANS_READ = 8000


@dataclass(frozen=True)
class Digest:
    comparisons: Sequence[Comparison]
    margins: Sequence[Margin]
    response: Hysteresis | None


class _Log:
    """Events are only ever added, so each is read once."""

    def __init__(self, test: Test) -> None:
        self._test, self._lock = test, threading.Lock()
        self._events: tuple[StoredEvent, ...] = ()

    def read(self) -> tuple[StoredEvent, ...]:
        with self._lock:
            self._events += tuple(self._test.events(self._events[-1].id if self._events else 0))
            return self._events


def events_of(test: Test) -> Sequence[StoredEvent]:
    return site().shared((test.uid, "log"), 1, lambda: _Log(test), fresh=True).read()


def digest_of(test: Test) -> Digest:
    progress = test.progress()
    version = progress.scans, progress.revision, progress.outcome and progress.changes
    return site().shared((test.uid, "digest"), version, lambda: _digest(test), bool(progress.outcome))


def _digest(test: Test) -> Digest:
    predictions = test.predictions()
    named = [name for each in predictions for name in (each.measured, each.against, each.name)]
    known = {channel.name for channel in test.channels}
    frame = test.overview([n for n in (*(test.response or ()), *named) if n in known], _SCANS_READ)
    arrays = columns_of(frame)
    response = None
    if test.response:
        with suppress(InputError):  # there is no good reading yet
            response = analyze(*(arrays[name] for name in test.response))
    return Digest(compare(predictions, arrays, response), margins(predictions, arrays), response)


def next_peak(test: Test) -> Forecast | None:
    """The load expected at the programme's next peak. Without a programme: at the last peak, reversed."""
    if test.outcome or not test.response:
        return None
    programme: list[dict[str, Any]] = test.memo("programme", [])
    if not programme:
        response = digest_of(test).response
        tips: list[Peak] = (
            [(h.tip.x, h.tip.y) for h in response.half_cycles if h.finished] if response else []
        )
        is_reversed = len({x > 0 for x, _ in tips}) == 2
        return forecast_next_peak(tips, -tips[-1][0]) if is_reversed else None
    steps = test.steps()
    done = max((step.number for step in steps if step.end_time is not None), default=0)
    peaks = (step for step in programme[done:] if step["kind"] == "ramp" and step["point"] == "peak")
    coming = next(peaks, None)
    if coming is None or coming["control"] != test.response[0]:
        return None  # under force control the load is the target itself
    return forecast_next_peak(peaks_of(steps), coming["target"])
