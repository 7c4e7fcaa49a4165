"""The plan section that sets up the simulator."""

from strongfloor.plan.fields import Section


class Simulation(Section):
    model: str
    speed: float = 1.0  # how many times faster than real time `demo` plays
