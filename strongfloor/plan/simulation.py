"""The plan section that sets up the simulator."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from strongfloor.plan.fields import Ratio, Seconds, Section, naming

Factor = Annotated[Ratio, Field(ge=0.05, le=20)]


class Simulation(Section):
    """`model` names a simulated set-up, which is built from the properties of the plan's specimen."""

    model: str
    speed: Annotated[float, Field(gt=0)] = 1.0  # how many times faster than real time `demo` plays
    strength: Factor = 1.0  # these three multiply what the set-up has of itself
    stiffness: Factor = 1.0
    noise: Annotated[Ratio, Field(ge=0, le=1000)] = 1.0
    sensor_delay: Annotated[Seconds, Field(le=10)] = 0.0
    # Where the plan's names differ from the set-up's: channel -> signal, and actuator or hand axis -> jack.
    signals: Mapping[Annotated[str, naming("measured channel")], str] = Field(default_factory=dict)
    jacks: Mapping[str, str] = Field(default_factory=dict)
