"""The engine's own sentences in the reader's language, as far as they follow a known pattern."""

import re

from strongfloor.dashboard.language import t
from strongfloor.records import Event

_RAMP = re.compile(r"(.+) to ([-+\d].*)")
_YIELD = re.compile(r"(.+) yields")


def step_text(label: str) -> str:
    ramp = _RAMP.fullmatch(label)
    return t("{channel} to {target}", channel=t(ramp[1]), target=ramp[2]) if ramp else t(label)


def event_text(event: Event) -> str:
    if event.kind == "note":
        return event.message
    if gauge := _YIELD.fullmatch(event.message):
        return t("{channel} yields", channel=t(gauge[1]))
    state, _, reason = event.message.partition(". ")
    return f"{t(state + '.')} {t(reason)}" if event.kind == "state" and reason else t(event.message)


def clock(seconds: float) -> str:
    minutes, seconds = divmod(max(0, round(seconds)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
