"""The faults that can be injected into a simulated test."""

import math
from typing import NamedTuple

from strongfloor.errors import InputError, suggest

FAULTS = (
    "open-gauge",
    "feedback-open",
    "feedback-frozen",
    "feedback-reversed",
    "actuator-stall",
    "daq-overflow",
    "daq-unplug",
    "serial-silent",
    "brittle-failure",
    "disk-full",
)


class Fault(NamedTuple):
    name: str
    time: float  # seconds on the sample clock


def parse_fault(text: str) -> Fault:
    """Read "NAME@SECONDS"."""
    name, _, written = (part.strip() for part in text.partition("@"))
    if name not in FAULTS:
        raise InputError(f'--fault {text}: there is no fault "{name}". {suggest(name, FAULTS)}')
    try:
        time = float(written.removesuffix("s"))
    except ValueError:
        time = math.nan
    if not 0 <= time < math.inf:
        raise InputError(f'--fault {text}: it needs the seconds from the start, as in "{name}@60".')
    return Fault(name, time)
