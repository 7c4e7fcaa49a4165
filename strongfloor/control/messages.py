"""What passes between the operator and the engine: commands, replies and the status."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from strongfloor.control.states import State
from strongfloor.records import Outcome, Severity

# Each command with its arguments; "?" marks an optional one. Quantities are written as in a plan.
COMMANDS: Mapping[str, tuple[str, ...]] = {
    "start": (),
    "hold": (),
    "resume": (),
    "stop": (),
    "acknowledge": (),
    "zero": ("channels?", "confirm?"),  # confirm: zero although the rig is under load
    "check": ("move?",),  # the pre-test check; move: also move each actuator a little to prove its sign
    "jog": ("control?", "by?", "to?"),  # control: a loop; by default the one last driven
    "unload": ("control?",),
    "back_off": ("control?", "share?"),  # shed a share of the load, by default 10 %
    "speed": ("factor",),  # of every rate in the protocol
    "gain": ("control", "gain?", "integral?"),
    "insert": ("entry",),  # a [[protocol]] table, run next
    "skip": (),  # the present step
    "repeat": (),  # the last cycle, or else the last step
    "scan": (),  # slow instruments
    "note": ("text",),
}


def starts_motion(name: str, arguments: Mapping[str, Any]) -> bool:
    return name in ("start", "resume", "jog", "unload", "back_off") or bool(arguments.get("move"))


@dataclass(frozen=True)
class Command:
    name: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    id: str | None = None  # a command sent again with the same id is answered, not obeyed again
    by: str = "operator"


@dataclass(frozen=True)
class Reply:
    accepted: bool
    message: str
    needs_confirmation: bool = False


@dataclass(frozen=True)
class Alarm:
    key: str
    message: str
    severity: Severity
    time: float


@dataclass(frozen=True)
class Finding:
    """One line of the pre-test check."""

    subject: str
    ok: bool
    message: str
    blocks_start: bool = False  # if it is not ok


@dataclass(frozen=True)
class Status:
    """Values are in standard units; a bad reading is None."""

    state: State
    time: float
    scans: int
    reason: str = ""  # why it holds, tripped or ended
    outcome: Outcome | None = None
    commands: tuple[str, ...] = ()  # those that this state accepts
    step: int = 0  # from 1, in the memo "programme"; 0 before the start
    steps: int = 0
    step_label: str = ""
    cycle: int | None = None
    control: str | None = None  # the channel, and value, of the next target
    target: float | None = None
    by_hand: bool = False  # a person pumps towards that target
    approaching: bool = False
    waiting: bool = False  # in a dwell: it is not yet time to go to the target
    seconds_left: float | None = None  # without holds
    speed: float = 1.0
    readings: Mapping[str, float | None] = field(default_factory=dict)
    flags: Mapping[str, int] = field(default_factory=dict)  # only channels that have one
    setpoints: Mapping[str, float] = field(default_factory=dict)
    gains: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    alarms: tuple[Alarm, ...] = ()  # not yet acknowledged
    findings: tuple[Finding, ...] = ()
