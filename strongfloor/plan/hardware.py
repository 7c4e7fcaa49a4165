"""The plan's hardware section: devices, and what is wired where."""

from collections.abc import Iterator, Mapping

from pydantic import Field

from strongfloor.plan.channels import Channel, WrittenUnit
from strongfloor.plan.fields import Named, Section
from strongfloor.plan.motion import Actuator


class Input(Section):
    name: str
    device: str
    channel: str | int = 1
    reads: WrittenUnit | None = None  # the instrument scales the signal itself, to this unit


class Hardware(Section):
    inputs: Named[Input] = Field(default_factory=dict)

    def problems(self, channels: Mapping[str, Channel], actuators: Mapping[str, Actuator]) -> Iterator[str]:
        """What does not fit the rest of the plan, each as "place: cause. Cure."."""
        for name in channels.keys() - self.inputs.keys():
            yield f'hardware.inputs: the channel "{name}" is not wired. Add it.'
